// hashlib.sha256 (FIPS 180-4), with which mpremote and afwatch verify what they copied.
#include <math.h>

#include "py/runtime.h"

#define ROTATE(x, n) ((x) >> (n) | (x) << (32 - (n)))

typedef struct {
    mp_obj_base_t base;
    uint32_t state[8], words[64], length;
} sha256_t;

// The standard's constants are the fractions of the roots of the first primes.
static uint32_t initial[8], rounds[64];

static void find_constants(void) {
    for (int found = 0, n = 2; found < 64; n++) {
        int divisor = 2;
        while (n % divisor) {
            divisor++;
        }
        if (divisor == n) {
            if (found < 8) {
                initial[found] = (uint64_t)ldexp(sqrt(n), 32);
            }
            rounds[found++] = (uint64_t)ldexp(cbrt(n), 32);
        }
    }
}

static void compress(sha256_t *hash) {
    uint32_t *w = hash->words, v[8];
    for (int i = 0; i < 8; i++) {
        v[i] = hash->state[i];
    }
    for (int t = 0; t < 64; t++) {
        if (t >= 16) {
            uint32_t a = w[t - 15], b = w[t - 2];
            w[t] = w[t - 16] + (ROTATE(a, 7) ^ ROTATE(a, 18) ^ a >> 3)
                + w[t - 7] + (ROTATE(b, 17) ^ ROTATE(b, 19) ^ b >> 10);
        }
        uint32_t first = v[7] + (ROTATE(v[4], 6) ^ ROTATE(v[4], 11) ^ ROTATE(v[4], 25))
            + ((v[4] & v[5]) ^ (~v[4] & v[6])) + rounds[t] + w[t];
        uint32_t second = (ROTATE(v[0], 2) ^ ROTATE(v[0], 13) ^ ROTATE(v[0], 22))
            + ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
        for (int i = 7; i > 0; i--) {
            v[i] = v[i - 1];
        }
        v[4] += first;
        v[0] = first + second;
    }
    for (int i = 0; i < 8; i++) {
        hash->state[i] += v[i];
    }
}

static void absorb(sha256_t *hash, uint8_t value) {
    uint32_t *word = &hash->words[hash->length / 4 % 16];
    *word = *word << 8 | value;
    if (++hash->length % 64 == 0) {
        compress(hash);
    }
}

static mp_obj_t sha256_update(mp_obj_t self, mp_obj_t data) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(data, &buffer, MP_BUFFER_READ);
    for (size_t i = 0; i < buffer.len; i++) {
        absorb(MP_OBJ_TO_PTR(self), ((uint8_t *)buffer.buf)[i]);
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(update_obj, sha256_update);

static mp_obj_t sha256_digest(mp_obj_t self) {
    sha256_t hash = *(sha256_t *)MP_OBJ_TO_PTR(self);
    uint64_t bits = (uint64_t)hash.length * 8;
    absorb(&hash, 0x80);
    while (hash.length % 64 != 56) {
        absorb(&hash, 0);
    }
    for (int shift = 56; shift >= 0; shift -= 8) {
        absorb(&hash, bits >> shift);
    }
    uint8_t digest[32];
    for (int i = 0; i < 32; i++) {
        digest[i] = hash.state[i / 4] >> (24 - 8 * (i % 4));
    }
    return mp_obj_new_bytes(digest, sizeof(digest));
}
static MP_DEFINE_CONST_FUN_OBJ_1(digest_obj, sha256_digest);

static mp_obj_t sha256_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *args) {
    if (!rounds[0]) {
        find_constants();
    }
    sha256_t *hash = mp_obj_malloc(sha256_t, type);
    hash->length = 0;
    for (int i = 0; i < 8; i++) {
        hash->state[i] = initial[i];
    }
    if (count) {
        sha256_update(MP_OBJ_FROM_PTR(hash), args[0]);
    }
    return MP_OBJ_FROM_PTR(hash);
}

static const mp_rom_map_elem_t sha256_table[] = {
    {MP_ROM_QSTR(MP_QSTR_update), MP_ROM_PTR(&update_obj)},
    {MP_ROM_QSTR(MP_QSTR_digest), MP_ROM_PTR(&digest_obj)},
};
static MP_DEFINE_CONST_DICT(sha256_methods, sha256_table);
static MP_DEFINE_CONST_OBJ_TYPE(sha256_type, MP_QSTR_sha256, MP_TYPE_FLAG_NONE,
    make_new, sha256_new, locals_dict, &sha256_methods);

static const mp_rom_map_elem_t hashlib_table[] = {{MP_ROM_QSTR(MP_QSTR_sha256), MP_ROM_PTR(&sha256_type)}};
static MP_DEFINE_CONST_DICT(hashlib_globals, hashlib_table);
const mp_obj_module_t hashlib_module = {{&mp_type_module}, (mp_obj_dict_t *)&hashlib_globals};
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_hashlib, hashlib_module);
