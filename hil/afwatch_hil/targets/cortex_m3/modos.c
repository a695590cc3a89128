// The parts of the os module that mpremote and firmware use.
#include <string.h>

#include "py/mperrno.h"
#include "py/runtime.h"
#include "store.h"

#define INT MP_OBJ_NEW_SMALL_INT
#define BLOCK 4096

static entry_t *entry_at(mp_obj_t path) {
    return store_require(mp_obj_str_get_str(path));
}

static mp_obj_t mode_of(entry_t *entry) {
    return INT(entry->folder ? 0x4000 : 0x8000);
}

static mp_obj_t children(entry_t *folder, bool detailed) {
    mp_obj_t list = mp_obj_new_list(0, NULL);
    for (entry_t *entry = store; entry < store + STORE_ENTRIES; entry++) {
        const char *name = store_child_name(folder, entry);
        if (name) {
            mp_obj_t row[] = {mp_obj_new_str(name, strlen(name)), mode_of(entry), INT(0), INT(entry->size)};
            mp_obj_list_append(list, detailed ? mp_obj_new_tuple(4, row) : row[0]);
        }
    }
    return list;
}

static mp_obj_t os_listdir(size_t count, const mp_obj_t *args) {
    return children(count ? entry_at(args[0]) : store, false);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(listdir_obj, 0, 1, os_listdir);

static mp_obj_t os_ilistdir(size_t count, const mp_obj_t *args) {
    return children(count ? entry_at(args[0]) : store, true);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(ilistdir_obj, 0, 1, os_ilistdir);

static mp_obj_t os_stat(mp_obj_t path) {
    entry_t *entry = entry_at(path);
    mp_obj_t row[10] = {mode_of(entry), [1 ... 9] = INT(0)};
    row[6] = INT(entry->size);
    return mp_obj_new_tuple(10, row);
}
static MP_DEFINE_CONST_FUN_OBJ_1(stat_obj, os_stat);

static mp_obj_t os_statvfs(mp_obj_t path) {
    mp_obj_t free = INT(store_free_bytes() / BLOCK);
    mp_obj_t row[10] = {INT(BLOCK), INT(BLOCK), INT(STORE_BYTES / BLOCK), free, free, [5 ... 9] = INT(0)};
    return mp_obj_new_tuple(10, row);
}
static MP_DEFINE_CONST_FUN_OBJ_1(statvfs_obj, os_statvfs);

static mp_obj_t os_mkdir(mp_obj_t path) {
    if (store_find(mp_obj_str_get_str(path))) {
        mp_raise_OSError(MP_EEXIST);
    }
    store_create(mp_obj_str_get_str(path), true);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(mkdir_obj, os_mkdir);

static mp_obj_t os_remove(mp_obj_t path) {
    entry_t *entry = entry_at(path);
    if (entry == store || mp_obj_is_true(children(entry, false))) {
        mp_raise_OSError(MP_EACCES);
    }
    store_remove(entry);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(remove_obj, os_remove);

// Files only. As in littlefs, one that is in the way is replaced.
static mp_obj_t os_rename(mp_obj_t from, mp_obj_t to) {
    entry_t *entry = entry_at(from), *replaced = store_find(mp_obj_str_get_str(to));
    if (entry->folder || (replaced && replaced->folder)) {
        mp_raise_OSError(MP_EISDIR);
    }
    store_rename(entry, mp_obj_str_get_str(to));
    if (replaced && replaced != entry) {
        store_remove(replaced);
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(rename_obj, os_rename);

static mp_obj_t os_getcwd(void) {
    return mp_obj_new_str("/", 1);
}
static MP_DEFINE_CONST_FUN_OBJ_0(getcwd_obj, os_getcwd);

static const mp_rom_map_elem_t os_table[] = {
    {MP_ROM_QSTR(MP_QSTR_getcwd), MP_ROM_PTR(&getcwd_obj)},
    {MP_ROM_QSTR(MP_QSTR_ilistdir), MP_ROM_PTR(&ilistdir_obj)},
    {MP_ROM_QSTR(MP_QSTR_listdir), MP_ROM_PTR(&listdir_obj)},
    {MP_ROM_QSTR(MP_QSTR_mkdir), MP_ROM_PTR(&mkdir_obj)},
    {MP_ROM_QSTR(MP_QSTR_remove), MP_ROM_PTR(&remove_obj)},
    {MP_ROM_QSTR(MP_QSTR_rename), MP_ROM_PTR(&rename_obj)},
    {MP_ROM_QSTR(MP_QSTR_rmdir), MP_ROM_PTR(&remove_obj)},
    {MP_ROM_QSTR(MP_QSTR_stat), MP_ROM_PTR(&stat_obj)},
    {MP_ROM_QSTR(MP_QSTR_statvfs), MP_ROM_PTR(&statvfs_obj)},
};
static MP_DEFINE_CONST_DICT(os_globals, os_table);
const mp_obj_module_t os_module = {{&mp_type_module}, (mp_obj_dict_t *)&os_globals};
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_os, os_module);
