// open(), file objects and imports, over the RAM store.
#include <string.h>

#include "py/builtin.h"
#include "py/lexer.h"
#include "py/mperrno.h"
#include "py/runtime.h"
#include "py/stream.h"
#include "store.h"

typedef struct {
    mp_obj_base_t base;
    entry_t *entry; // NULL once closed.
    size_t at;
    bool writable;
} file_t;

static mp_uint_t fail(int *error, int code) {
    *error = code;
    return MP_STREAM_ERROR;
}

static mp_uint_t file_read(mp_obj_t self, void *out, mp_uint_t size, int *error) {
    file_t *file = MP_OBJ_TO_PTR(self);
    if (!file->entry) {
        return fail(error, MP_EBADF);
    }
    size = file->at < file->entry->size ? MIN(size, file->entry->size - file->at) : 0;
    memcpy(out, file->entry->data + file->at, size);
    file->at += size;
    return size;
}

static mp_uint_t file_write(mp_obj_t self, const void *data, mp_uint_t size, int *error) {
    file_t *file = MP_OBJ_TO_PTR(self);
    if (!file->entry || !file->entry->used || !file->writable) {
        return fail(error, MP_EBADF);
    }
    if (!store_resize(file->entry, MAX(file->entry->size, file->at + size))) {
        return fail(error, MP_ENOSPC);
    }
    memcpy(file->entry->data + file->at, data, size);
    file->at += size;
    return size;
}

static mp_uint_t file_ioctl(mp_obj_t self, mp_uint_t request, uintptr_t argument, int *error) {
    file_t *file = MP_OBJ_TO_PTR(self);
    if (request == MP_STREAM_CLOSE) {
        file->entry = NULL;
    } else if (request == MP_STREAM_SEEK && file->entry) {
        struct mp_stream_seek_t *seek = (void *)argument;
        size_t origin = seek->whence == MP_SEEK_CUR ? file->at : seek->whence ? file->entry->size : 0;
        seek->offset = file->at = origin + seek->offset;
    } else if (request != MP_STREAM_FLUSH) {
        return fail(error, MP_EINVAL);
    }
    return 0;
}

static const mp_rom_map_elem_t file_table[] = {
    {MP_ROM_QSTR(MP_QSTR_read), MP_ROM_PTR(&mp_stream_read_obj)},
    {MP_ROM_QSTR(MP_QSTR_readinto), MP_ROM_PTR(&mp_stream_readinto_obj)},
    {MP_ROM_QSTR(MP_QSTR_readline), MP_ROM_PTR(&mp_stream_unbuffered_readline_obj)},
    {MP_ROM_QSTR(MP_QSTR_write), MP_ROM_PTR(&mp_stream_write_obj)},
    {MP_ROM_QSTR(MP_QSTR_seek), MP_ROM_PTR(&mp_stream_seek_obj)},
    {MP_ROM_QSTR(MP_QSTR_tell), MP_ROM_PTR(&mp_stream_tell_obj)},
    {MP_ROM_QSTR(MP_QSTR_flush), MP_ROM_PTR(&mp_stream_flush_obj)},
    {MP_ROM_QSTR(MP_QSTR_close), MP_ROM_PTR(&mp_stream_close_obj)},
    {MP_ROM_QSTR(MP_QSTR___enter__), MP_ROM_PTR(&mp_identity_obj)},
    {MP_ROM_QSTR(MP_QSTR___exit__), MP_ROM_PTR(&mp_stream___exit___obj)},
};
static MP_DEFINE_CONST_DICT(file_methods, file_table);
static const mp_stream_p_t binary_stream = {file_read, file_write, file_ioctl};
static const mp_stream_p_t text_stream = {file_read, file_write, file_ioctl, .is_text = true};
static MP_DEFINE_CONST_OBJ_TYPE(binary_type, MP_QSTR_FileIO, MP_TYPE_FLAG_ITER_IS_STREAM,
    protocol, &binary_stream, locals_dict, &file_methods);
static MP_DEFINE_CONST_OBJ_TYPE(text_type, MP_QSTR_TextIOWrapper, MP_TYPE_FLAG_ITER_IS_STREAM,
    protocol, &text_stream, locals_dict, &file_methods);

mp_obj_t mp_builtin_open(size_t count, const mp_obj_t *args, mp_map_t *keywords) {
    const char *path = mp_obj_str_get_str(args[0]);
    const char *mode = count > 1 ? mp_obj_str_get_str(args[1]) : "r";
    bool creates = strpbrk(mode, "wa");
    entry_t *entry = creates && !store_find(path) ? store_create(path, false) : store_require(path);
    if (entry->folder) {
        mp_raise_OSError(MP_EISDIR);
    }
    if (strchr(mode, 'w')) {
        store_resize(entry, 0);
    }
    file_t *file = mp_obj_malloc(file_t, strchr(mode, 'b') ? &binary_type : &text_type);
    file->entry = entry;
    file->at = strchr(mode, 'a') ? entry->size : 0;
    file->writable = creates || strchr(mode, '+');
    return MP_OBJ_FROM_PTR(file);
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

mp_import_stat_t mp_import_stat(const char *path) {
    entry_t *entry = store_find(path);
    return !entry ? MP_IMPORT_STAT_NO_EXIST : entry->folder ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
}

void mp_reader_new_file(mp_reader_t *reader, qstr path) {
    entry_t *entry = store_require(qstr_str(path));
    mp_reader_new_mem(reader, (const byte *)entry->data, entry->size, 0);
}

mp_lexer_t *mp_lexer_new_from_file(qstr path) {
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}
