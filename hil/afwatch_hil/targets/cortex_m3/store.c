#include <stdlib.h>
#include <string.h>

#include "py/mperrno.h"
#include "py/runtime.h"
#include "store.h"

#define PSRAM ((char *)0x21000000)
#define PSRAM_BYTES (16 * 1024 * 1024)

entry_t store[STORE_ENTRIES] = {{.used = true, .folder = true}};
static size_t stored;

// The C library's heap holds nothing but files.
void *_sbrk(ptrdiff_t more) {
    static size_t taken;
    if (taken + more > PSRAM_BYTES) {
        return (void *)-1;
    }
    taken += more;
    return PSRAM + taken - more;
}

// Drop empty and "." parts. The working folder is always the root.
static void tidy(const char *path, char *out) {
    size_t length = 0;
    for (size_t part; *path; path += part + (path[part] == '/')) {
        part = strcspn(path, "/");
        if (length + part + 2 > sizeof(store->path)) {
            mp_raise_OSError(MP_EINVAL);
        }
        if (part > 1 || (part == 1 && *path != '.')) {
            if (length) {
                out[length++] = '/';
            }
            memcpy(out + length, path, part);
            length += part;
        }
    }
    out[length] = 0;
}

entry_t *store_find(const char *path) {
    char wanted[sizeof(store->path)];
    tidy(path, wanted);
    for (entry_t *entry = store; entry < store + STORE_ENTRIES; entry++) {
        if (entry->used && !strcmp(entry->path, wanted)) {
            return entry;
        }
    }
    return NULL;
}

entry_t *store_require(const char *path) {
    entry_t *entry = store_find(path);
    if (!entry) {
        mp_raise_OSError(MP_ENOENT);
    }
    return entry;
}

void store_rename(entry_t *entry, const char *path) {
    char parent[sizeof(store->path)];
    tidy(path, parent);
    char *slash = strrchr(parent, '/');
    *(slash ? slash : parent) = 0;
    if (!store_require(parent)->folder) {
        mp_raise_OSError(MP_ENOTDIR);
    }
    tidy(path, entry->path);
}

entry_t *store_create(const char *path, bool folder) {
    for (entry_t *entry = store; entry < store + STORE_ENTRIES; entry++) {
        if (!entry->used) {
            store_rename(entry, path);
            entry->used = true;
            entry->folder = folder;
            return entry;
        }
    }
    mp_raise_OSError(MP_ENOSPC);
}

bool store_resize(entry_t *entry, size_t size) {
    if (stored - entry->size + size > STORE_BYTES) {
        return false;
    }
    size_t room = 64; // Doubling keeps a growing file from being copied at every write.
    while (room < size) {
        room *= 2;
    }
    char *data = realloc(entry->data, room);
    if (!data) {
        return false;
    }
    if (size > entry->size) {
        memset(data + entry->size, 0, size - entry->size);
    }
    stored += size - entry->size;
    entry->data = data;
    entry->size = size;
    return true;
}

void store_remove(entry_t *entry) {
    stored -= entry->size;
    free(entry->data);
    *entry = (entry_t) {0};
}

const char *store_child_name(const entry_t *folder, const entry_t *entry) {
    size_t length = strlen(folder->path);
    if (!entry->used || entry == folder || strncmp(entry->path, folder->path, length)
        || (length && entry->path[length] != '/')) {
        return NULL;
    }
    const char *name = entry->path + length + (length > 0);
    return strchr(name, '/') ? NULL : name;
}

size_t store_free_bytes(void) {
    return STORE_BYTES - stored;
}
