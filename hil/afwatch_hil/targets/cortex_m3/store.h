// A file store in RAM outside MicroPython's heap. It survives a soft reset, as flash would.
#include <stdbool.h>
#include <stddef.h>

#define STORE_BYTES (4 * 1024 * 1024)
#define STORE_ENTRIES 512

typedef struct {
    bool used, folder;
    char path[128]; // Without a leading slash. Entry 0 is the root, "".
    char *data;
    size_t size;
} entry_t;

extern entry_t store[STORE_ENTRIES];

entry_t *store_find(const char *path);    // NULL if there is none.
entry_t *store_require(const char *path); // These raise OSError.
entry_t *store_create(const char *path, bool folder);
void store_rename(entry_t *entry, const char *path);
bool store_resize(entry_t *entry, size_t size);
void store_remove(entry_t *entry);
const char *store_child_name(const entry_t *folder, const entry_t *entry); // NULL if not its child.
size_t store_free_bytes(void);
