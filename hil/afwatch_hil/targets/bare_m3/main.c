// The replay server alone on QEMU's mps2-an385, with no operating system.
#include "afwatch_replay.h"

#define UART ((volatile struct { uint32_t data, state, control, interrupt, divider; } *)0x40004000)
#define TIMER ((volatile struct { uint32_t control, value, reload; } *)0x40000000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xE000E100)
#define NVIC_UNPEND (*(volatile uint32_t *)0xE000E280)
#define TX_FULL 1
#define RX_FULL 2
#define TICKS_PER_US 25
#define STACK_BYTES (64 * 1024)
#define PAINT 0xA5C3F00Du

extern uint32_t stack_top[];
#define STACK_BOTTOM ((volatile uint32_t *)((uintptr_t)stack_top - STACK_BYTES))

// The interrupt is masked and only ends the sleep, so no handler adds to the counts.
static int get_byte(void *user) {
    while (!(UART->state & RX_FULL)) {
        __asm volatile ("wfi");
        UART->interrupt = RX_FULL;
        NVIC_UNPEND = 1;
    }
    return UART->data & 255;
}

static void put_byte(void *user, uint8_t byte) {
    while (UART->state & TX_FULL) {
    }
    UART->data = byte;
}

// Restarting the timer at each reading makes the difference between two readings depend on
// nothing but the instructions between them.
static uint32_t clock_ticks(void *user) {
    static uint32_t ticks;
    ticks += UINT32_MAX - TIMER->value;
    TIMER->value = UINT32_MAX;
    return ticks;
}

static uint32_t stack_bytes(void *user) {
    volatile uint32_t *word = STACK_BOTTOM;
    while (*word == PAINT) {
        word++;
    }
    return (uintptr_t)stack_top - (uintptr_t)word;
}

void reset(void) {
    static const afwatch_replay_port port = {get_byte, put_byte, clock_ticks, TICKS_PER_US, stack_bytes};
    static afwatch_replay server;
    static afwatch detector;
    uint32_t *in_use;

    __asm volatile ("cpsid i; mov %0, sp" : "=r" (in_use));
    for (volatile uint32_t *word = STACK_BOTTOM; word < in_use; word++) {
        *word = PAINT;
    }
    UART->divider = 16;
    UART->control = 0xB; // Transmit, receive, interrupt on receive.
    NVIC_ENABLE = 1;
    TIMER->reload = TIMER->value = UINT32_MAX;
    TIMER->control = 1;
    afwatch_replay_serve(&server, &detector, &port);
}

static void fault(void) {
    for (const char *text = "\r\nHardFaultError\r\n"; *text; text++) {
        put_byte(0, *text);
    }
    for (;;) {
        __asm volatile ("wfi");
    }
}

__attribute__((section(".vectors"), used))
static const void *const vectors[] = {stack_top, reset, fault, fault};
