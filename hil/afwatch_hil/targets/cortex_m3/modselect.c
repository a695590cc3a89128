// select.poll for one stream, without waiting: enough to ask whether the console is ready.
#include "py/runtime.h"
#include "py/stream.h"

typedef struct {
    mp_obj_base_t base;
    mp_obj_t stream, ready, result;
} poll_t;

static mp_obj_t poll_register(mp_obj_t self, mp_obj_t stream, mp_obj_t events) {
    poll_t *poll = MP_OBJ_TO_PTR(self);
    mp_obj_t pair[] = {stream, events};
    poll->stream = stream;
    poll->ready = events;
    poll->result = mp_obj_new_tuple(2, pair);
    poll->result = mp_obj_new_tuple(1, &poll->result);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(register_obj, poll_register);

static mp_obj_t poll_poll(mp_obj_t self, mp_obj_t timeout) {
    poll_t *poll = MP_OBJ_TO_PTR(self);
    int error;
    const mp_stream_p_t *stream = mp_get_stream_raise(poll->stream, MP_STREAM_OP_IOCTL);
    bool ready = stream->ioctl(poll->stream, MP_STREAM_POLL, mp_obj_get_int(poll->ready), &error);
    return ready ? poll->result : mp_const_empty_tuple;
}
static MP_DEFINE_CONST_FUN_OBJ_2(poll_obj, poll_poll);

static const mp_rom_map_elem_t poll_table[] = {
    {MP_ROM_QSTR(MP_QSTR_register), MP_ROM_PTR(&register_obj)},
    {MP_ROM_QSTR(MP_QSTR_poll), MP_ROM_PTR(&poll_obj)},
    {MP_ROM_QSTR(MP_QSTR_ipoll), MP_ROM_PTR(&poll_obj)},
};
static MP_DEFINE_CONST_DICT(poll_methods, poll_table);
static MP_DEFINE_CONST_OBJ_TYPE(poll_type, MP_QSTR_poll, MP_TYPE_FLAG_NONE, locals_dict, &poll_methods);

static mp_obj_t select_poll(void) {
    poll_t *poll = mp_obj_malloc(poll_t, &poll_type);
    poll->stream = mp_const_none;
    return MP_OBJ_FROM_PTR(poll);
}
static MP_DEFINE_CONST_FUN_OBJ_0(select_poll_obj, select_poll);

static const mp_rom_map_elem_t select_table[] = {
    {MP_ROM_QSTR(MP_QSTR_poll), MP_ROM_PTR(&select_poll_obj)},
    {MP_ROM_QSTR(MP_QSTR_POLLIN), MP_ROM_INT(MP_STREAM_POLL_RD)},
    {MP_ROM_QSTR(MP_QSTR_POLLOUT), MP_ROM_INT(MP_STREAM_POLL_WR)},
};
static MP_DEFINE_CONST_DICT(select_globals, select_table);
const mp_obj_module_t select_module = {{&mp_type_module}, (mp_obj_dict_t *)&select_globals};
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_select, select_module);
