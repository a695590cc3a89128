#include "shared/runtime/interrupt_char.h"

#define mp_hal_pin_obj_t int // No pins. This keeps py/mphal.h from including extmod's.

void hal_init(void);
uint64_t hal_clock_us(void);
void hal_uart_interrupt(void);
