// The parts of the time module that firmware uses. Ticks wrap at 2**30, as on a real board.
#include "py/mphal.h"
#include "py/runtime.h"

#define PERIOD (1u << 30)

static mp_obj_t ticks(uint64_t count) {
    return MP_OBJ_NEW_SMALL_INT(count % PERIOD);
}

static mp_obj_t ticks_us(void) {
    return ticks(hal_clock_us());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_us_obj, ticks_us);

static mp_obj_t ticks_ms(void) {
    return ticks(hal_clock_us() / 1000);
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_ms_obj, ticks_ms);

static mp_obj_t seconds(void) {
    return ticks(hal_clock_us() / 1000000);
}
static MP_DEFINE_CONST_FUN_OBJ_0(seconds_obj, seconds);

static mp_obj_t ticks_diff(mp_obj_t end, mp_obj_t start) {
    uint32_t shifted = mp_obj_get_int(end) - mp_obj_get_int(start) + PERIOD / 2;
    return MP_OBJ_NEW_SMALL_INT((mp_int_t)(shifted % PERIOD - PERIOD / 2));
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_diff_obj, ticks_diff);

static mp_obj_t ticks_add(mp_obj_t start, mp_obj_t delta) {
    return MP_OBJ_NEW_SMALL_INT((uint32_t)(mp_obj_get_int(start) + mp_obj_get_int(delta)) % PERIOD);
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_add_obj, ticks_add);

static mp_obj_t sleep_ms(mp_obj_t ms) {
    mp_hal_delay_ms(MAX(mp_obj_get_int(ms), 0));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_ms_obj, sleep_ms);

static mp_obj_t sleep_s(mp_obj_t s) {
    return sleep_ms(MP_OBJ_NEW_SMALL_INT((mp_int_t)(1000 * mp_obj_get_float(s))));
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_s_obj, sleep_s);

static const mp_rom_map_elem_t time_table[] = {
    {MP_ROM_QSTR(MP_QSTR_sleep), MP_ROM_PTR(&sleep_s_obj)},
    {MP_ROM_QSTR(MP_QSTR_sleep_ms), MP_ROM_PTR(&sleep_ms_obj)},
    {MP_ROM_QSTR(MP_QSTR_ticks_add), MP_ROM_PTR(&ticks_add_obj)},
    {MP_ROM_QSTR(MP_QSTR_ticks_diff), MP_ROM_PTR(&ticks_diff_obj)},
    {MP_ROM_QSTR(MP_QSTR_ticks_ms), MP_ROM_PTR(&ticks_ms_obj)},
    {MP_ROM_QSTR(MP_QSTR_ticks_us), MP_ROM_PTR(&ticks_us_obj)},
    {MP_ROM_QSTR(MP_QSTR_time), MP_ROM_PTR(&seconds_obj)},
};
static MP_DEFINE_CONST_DICT(time_globals, time_table);
const mp_obj_module_t time_module = {{&mp_type_module}, (mp_obj_dict_t *)&time_globals};
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_time, time_module);
