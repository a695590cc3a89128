// MicroPython includes this from its extmod folder, which the source distribution lacks.
#define MICROPY_PLATFORM_COMPILER "GCC"
