// The UART and the clock.
#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"

#define UART ((volatile struct { uint32_t data, state, control, interrupt, divider; } *)0x40004000)
#define TIMER ((volatile struct { uint32_t control, value, reload; } *)0x40000000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xE000E100)
#define TX_FULL 1
#define RX_FULL 2
#define TICKS_PER_US 25

// As small as a real board's, and like it, it drops what does not fit.
static uint8_t received_bytes[260];
static ringbuf_t received = {received_bytes, sizeof(received_bytes)};
static uint64_t clock_us;

void hal_init(void) {
    UART->divider = 16;
    UART->control = 0xB; // Transmit, receive, interrupt on receive.
    NVIC_ENABLE = 1;
    TIMER->reload = TIMER->value = UINT32_MAX;
    TIMER->control = 1;
}

void hal_uart_interrupt(void) {
    UART->interrupt = RX_FULL;
    while (UART->state & RX_FULL) {
        int c = UART->data;
        if (c == mp_interrupt_char) {
            mp_sched_keyboard_interrupt();
        } else {
            ringbuf_put(&received, c);
        }
    }
}

int mp_hal_stdin_rx_chr(void) {
    for (;;) {
        __asm volatile ("cpsid i" ::: "memory");
        int c = ringbuf_get(&received);
        if (c < 0) {
            __asm volatile ("wfi");
        }
        __asm volatile ("cpsie i; isb" ::: "memory");
        if (c >= 0) {
            return c;
        }
        mp_event_handle_nowait();
    }
}

uintptr_t mp_hal_stdio_poll(uintptr_t flags) {
    return flags & (MP_STREAM_POLL_WR | (ringbuf_avail(&received) ? MP_STREAM_POLL_RD : 0));
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        while (UART->state & TX_FULL) {
        }
        UART->data = text[i];
    }
    return length;
}

// QEMU runs 1,000 instructions in a microsecond. Restarting the timer at each reading makes the
// difference between two readings depend on nothing but the instructions between them.
uint64_t hal_clock_us(void) {
    clock_us += (UINT32_MAX - TIMER->value + TICKS_PER_US / 2) / TICKS_PER_US;
    TIMER->value = UINT32_MAX;
    return clock_us;
}

// Sleeping only moves the clock, so that days of a main loop pass quickly.
void mp_hal_delay_ms(mp_uint_t ms) {
    clock_us += (uint64_t)ms * 1000;
    mp_event_handle_nowait();
}
