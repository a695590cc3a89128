/* The detector as MicroPython's module afwatch_app. Only build(sink) allocates. */
#include <string.h>

#include "py/binary.h"
#include "py/runtime.h"

#include "afwatch.h"

#define EVENT_BYTES (4 * sizeof(int32_t))
#define BATCH 16 /* Events in one call of the sink, at most. */

typedef struct {
    mp_obj_base_t base;
    mp_obj_t sink;
    mp_obj_t events; /* The array that the sink is given. */
    mp_obj_t error;  /* The first that the sink raised during this call. */
    bool running;
    afwatch detector;
} pipeline_obj_t;

/* Returns how many of the integers went. The array is looked up anew, as a sink may resize it. */
static size_t call_sink(pipeline_obj_t *self, const int32_t *events, size_t count) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(self->events, &buffer, MP_BUFFER_WRITE);
    count = MIN(count, 4 * (buffer.len / EVENT_BYTES));
    if (count == 0) {
        mp_raise_ValueError(MP_ERROR_TEXT("the sink must not shorten its array"));
    }
    memcpy(buffer.buf, events, count * sizeof(int32_t));
    mp_call_function_2(self->sink, self->events, MP_OBJ_NEW_SMALL_INT(count));
    return count;
}

/* An exception waits for the detector to return: a jump out of it would leave it half updated. */
static void deliver(void *user, const int32_t *events, int count) {
    pipeline_obj_t *self = user;
    nlr_buf_t nlr;
    if (nlr_push(&nlr) == 0) {
        for (size_t sent = 0; sent < (size_t)count;) {
            sent += call_sink(self, events + sent, count - sent);
        }
        nlr_pop();
    } else if (self->error == MP_OBJ_NULL) {
        self->error = MP_OBJ_FROM_PTR(nlr.ret_val);
    }
}

static afwatch *enter(mp_obj_t self_in) {
    pipeline_obj_t *self = MP_OBJ_TO_PTR(self_in);
    if (self->running) {
        mp_raise_msg(&mp_type_RuntimeError, MP_ERROR_TEXT("the pipeline is already running"));
    }
    self->running = true;
    return &self->detector;
}

static mp_obj_t leave(mp_obj_t self_in) {
    pipeline_obj_t *self = MP_OBJ_TO_PTR(self_in);
    mp_obj_t error = self->error;
    self->running = false;
    self->error = MP_OBJ_NULL;
    if (error != MP_OBJ_NULL) {
        nlr_raise(error);
    }
    return mp_const_none;
}

static const int32_t *checked_samples(mp_obj_t samples, mp_int_t count, int row) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(samples, &buffer, MP_BUFFER_READ);
    if ((buffer.typecode != 'i' && buffer.typecode != 'l')
        || mp_binary_get_size('@', buffer.typecode, NULL) != sizeof(int32_t)) {
        mp_raise_TypeError(MP_ERROR_TEXT("samples must be an array('i')"));
    }
    if (count < 0 || (size_t)count > buffer.len / sizeof(int32_t)) {
        mp_raise_ValueError(MP_ERROR_TEXT("count must be from 0 to len(samples)"));
    }
    if (count % row) {
        mp_raise_msg_varg(&mp_type_ValueError, MP_ERROR_TEXT("count must be a multiple of %d"), row);
    }
    return buffer.buf;
}

static mp_obj_t pipeline_feed(mp_obj_t self, mp_obj_t samples, mp_obj_t count_in) {
    mp_int_t count = mp_obj_get_int(count_in);
    const int32_t *values = checked_samples(samples, count, AFWATCH_CHANNELS);
    afwatch_feed(enter(self), values, (int)count);
    return leave(self);
}
static MP_DEFINE_CONST_FUN_OBJ_3(pipeline_feed_obj, pipeline_feed);

static mp_obj_t pipeline_feed_motion(mp_obj_t self, mp_obj_t samples, mp_obj_t count_in) {
    mp_int_t count = mp_obj_get_int(count_in);
    const int32_t *values = checked_samples(samples, count, 3);
    afwatch_feed_motion(enter(self), values, (int)count);
    return leave(self);
}
static MP_DEFINE_CONST_FUN_OBJ_3(pipeline_feed_motion_obj, pipeline_feed_motion);

static mp_obj_t pipeline_finish(mp_obj_t self) {
    afwatch_finish(enter(self));
    return leave(self);
}
static MP_DEFINE_CONST_FUN_OBJ_1(pipeline_finish_obj, pipeline_finish);

static mp_obj_t pipeline_second(mp_obj_t self_in) {
    pipeline_obj_t *self = MP_OBJ_TO_PTR(self_in);
    return mp_obj_new_int(afwatch_second(&self->detector));
}
static MP_DEFINE_CONST_FUN_OBJ_1(pipeline_second_obj, pipeline_second);

static const mp_rom_map_elem_t pipeline_table[] = {
    {MP_ROM_QSTR(MP_QSTR_feed), MP_ROM_PTR(&pipeline_feed_obj)},
    {MP_ROM_QSTR(MP_QSTR_feed_motion), MP_ROM_PTR(&pipeline_feed_motion_obj)},
    {MP_ROM_QSTR(MP_QSTR_finish), MP_ROM_PTR(&pipeline_finish_obj)},
    {MP_ROM_QSTR(MP_QSTR_second), MP_ROM_PTR(&pipeline_second_obj)},
    {MP_ROM_QSTR(MP_QSTR_window), MP_ROM_INT(AFWATCH_WINDOW_SECONDS)},
};
static MP_DEFINE_CONST_DICT(pipeline_locals, pipeline_table);

static MP_DEFINE_CONST_OBJ_TYPE(
    pipeline_type, MP_QSTR_Pipeline, MP_TYPE_FLAG_NONE, locals_dict, &pipeline_locals);

static mp_obj_t app_build(mp_obj_t sink) {
    static const byte zeros[BATCH * EVENT_BYTES] = {0};
    if (!mp_obj_is_callable(sink)) {
        mp_raise_TypeError(MP_ERROR_TEXT("sink must be callable"));
    }
    pipeline_obj_t *self = mp_obj_malloc(pipeline_obj_t, &pipeline_type);
    self->sink = sink;
    self->events = mp_call_function_2(MP_OBJ_FROM_PTR(&mp_type_array),
        MP_OBJ_NEW_QSTR(MP_QSTR_i), mp_obj_new_bytes(zeros, sizeof(zeros)));
    self->error = MP_OBJ_NULL;
    self->running = false;
    afwatch_init(&self->detector, deliver, self);
    return MP_OBJ_FROM_PTR(self);
}
static MP_DEFINE_CONST_FUN_OBJ_1(app_build_obj, app_build);

static const mp_rom_map_elem_t app_table[] = {
    {MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(MP_QSTR_afwatch_app)},
    {MP_ROM_QSTR(MP_QSTR_build), MP_ROM_PTR(&app_build_obj)},
};
static MP_DEFINE_CONST_DICT(app_globals, app_table);

const mp_obj_module_t afwatch_app_module = {{&mp_type_module}, (mp_obj_dict_t *)&app_globals};
MP_REGISTER_MODULE(MP_QSTR_afwatch_app, afwatch_app_module);
