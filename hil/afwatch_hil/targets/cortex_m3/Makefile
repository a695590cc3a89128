# MicroPython for QEMU's mps2-an385, a Cortex-M3. Build it from ports/<name> in MicroPython's tree.
include ../../py/mkenv.mk
CROSS_COMPILE = arm-none-eabi-
QSTR_DEFS = qstrdefsport.h
include $(TOP)/py/py.mk

CPU = -mthumb -mcpu=cortex-m3 -mfloat-abi=soft
CFLAGS += $(CPU) -I. -I$(TOP) -I$(BUILD) -std=gnu99 -Os -DNDEBUG -Wall -ffunction-sections

SRC_C = main.c hal.c store.c file.c modos.c modtime.c modhashlib.c modselect.c \
	shared/readline/readline.c \
	$(addprefix shared/runtime/,gchelper_generic.c interrupt_char.c pyexec.c stdout_helpers.c sys_stdio_mphal.c)
SRC_QSTR += $(SRC_C)
OBJ = $(PY_O) $(addprefix $(BUILD)/,$(SRC_C:.c=.o))

$(BUILD)/firmware.elf: $(OBJ)
	$(CC) $(CPU) -nostartfiles --specs=nano.specs --specs=nosys.specs -T link.ld -Wl,--gc-sections -o $@ $^ -lm

include $(TOP)/py/mkrules.mk
