# Builds alone, under add_subdirectory(), or as a Zephyr module.
cmake_minimum_required(VERSION 3.13)

if(COMMAND zephyr_library)
    if(CONFIG_AFWATCH)
        zephyr_include_directories(.)
        zephyr_library()
        zephyr_library_sources(afwatch.c)
        zephyr_library_sources_ifdef(CONFIG_AFWATCH_REPLAY afwatch_replay.c)
    endif()
    return()
endif()

project(afwatch C)

# The linker takes the replay server only if something calls it.
add_library(afwatch STATIC afwatch.c afwatch_replay.c)
target_include_directories(afwatch PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(afwatch PUBLIC c_std_99)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT CMAKE_CROSSCOMPILING)
    add_executable(afwatch_example main.c)
    target_link_libraries(afwatch_example PRIVATE afwatch)
endif()
