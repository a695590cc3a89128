# For MicroPython's ports that use CMake. Set USER_C_MODULES to this file.
add_library(usermod_afwatch INTERFACE)
target_sources(usermod_afwatch INTERFACE
    ${CMAKE_CURRENT_LIST_DIR}/afwatch_module.c
    ${CMAKE_CURRENT_LIST_DIR}/afwatch.c
)
target_link_libraries(usermod INTERFACE usermod_afwatch)
