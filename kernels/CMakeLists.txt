cmake_minimum_required(VERSION 3.18...3.31)
project(gpusample LANGUAGES NONE)

option(GPUSAMPLE_WERROR "Treat compiler warnings as errors" OFF)

# CuPy compiles these on the user's machine.
install(DIRECTORY ./ DESTINATION gpusample/_kernels
        FILES_MATCHING PATTERN *.hpp PATTERN *.cuh PATTERN *.cu)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(WARNING "No C++ compiler: gpusample will run on its slow NumPy backend.")
  return()
endif()
enable_language(CXX)

find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_Development.Module_FOUND)
  message(WARNING "No Python headers: gpusample will run on its slow NumPy backend.")
  return()
endif()
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(_engine NOMINSIZE NB_SUPPRESS_WARNINGS entry/engine.cpp)
target_compile_features(_engine PRIVATE cxx_std_17)
target_link_libraries(_engine PRIVATE Threads::Threads)
if(NOT MSVC)
  # A fused multiply-add rounds differently, and every backend must make the same decisions.
  target_compile_options(_engine PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math)
  target_compile_options(_engine PRIVATE -Wall -Wextra -Wshadow -Wconversion)
endif()
if(GPUSAMPLE_WERROR)
  target_compile_options(_engine PRIVATE -Werror)
endif()
install(TARGETS _engine LIBRARY DESTINATION gpusample/_base)
