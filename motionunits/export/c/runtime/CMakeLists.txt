# In your project: add_subdirectory(THIS_FOLDER), and target_link_libraries(YOURS PRIVATE mu_recogniser).
# By itself, it also builds `stream`: cmake -B build && cmake --build build
cmake_minimum_required(VERSION 3.13...3.25)
if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
    message(FATAL_ERROR "A build in this folder would replace its Makefile. Delete CMakeCache.txt, and use -B build.")
endif()
project(mu_recogniser LANGUAGES C)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)

add_library(mu_recogniser STATIC @RECOGNISER@)
target_include_directories(mu_recogniser PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(mu_recogniser PUBLIC m)
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    if(NOT CMAKE_BUILD_TYPE)
        set(CMAKE_BUILD_TYPE Release)
    endif()
    add_executable(stream @PROGRAM@)
    target_link_libraries(stream PRIVATE mu_recogniser)
endif()
