// Start-up, the REPL loop, and what MicroPython's core asks of every port.
#include "py/cstack.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "shared/readline/readline.h"
#include "shared/runtime/gchelper.h"
#include "shared/runtime/pyexec.h"

#define STACK_BYTES (16 * 1024)

extern char stack_top;
static char heap[192 * 1024]; // About what an RP2040 has.

void reset(void) {
    hal_init();
    for (;;) {
        mp_cstack_init_with_top(&stack_top, STACK_BYTES);
        gc_init(heap, heap + sizeof(heap));
        mp_init();
        readline_init0();
        mp_obj_list_append(mp_sys_path, MP_OBJ_NEW_QSTR(MP_QSTR__slash_lib));
        pyexec_file_if_exists("boot.py");
        if (pyexec_mode_kind == PYEXEC_MODE_FRIENDLY_REPL) {
            pyexec_file_if_exists("main.py");
        }
        while (!(pyexec_mode_kind == PYEXEC_MODE_RAW_REPL ? pyexec_raw_repl() : pyexec_friendly_repl())) {
        }
        mp_hal_stdout_tx_str("MPY: soft reboot\r\n");
        mp_deinit();
    }
}

static NORETURN void fault(void) {
    mp_hal_stdout_tx_str("\r\nHardFaultError\r\n");
    for (;;) {
        __asm volatile ("wfi");
    }
}

void nlr_jump_fail(void *value) {
    fault();
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

__attribute__((section(".vectors"), used))
static const void *const vectors[] = {&stack_top, reset, fault, fault, [16] = hal_uart_interrupt};
