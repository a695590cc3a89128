# For MicroPython's ports that use make. Set USER_C_MODULES to the folder above this one.
SRC_USERMOD_C += $(USERMOD_DIR)/afwatch_module.c
SRC_USERMOD_LIB_C += $(USERMOD_DIR)/afwatch.c
