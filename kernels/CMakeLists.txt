cmake_minimum_required(VERSION 3.18...3.31)
project(gpusample LANGUAGES NONE)

option(GPUSAMPLE_WERROR "Treat compiler warnings as errors" OFF)
option(GPUSAMPLE_FOR_THIS_CPU "Save time by not optimising the samplers that this CPU will not run" OFF)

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

# Many Intel CPUs decode a jump slowly if it crosses a 32-byte boundary.
include(CheckCXXCompilerFlag)
set(align_jumps -Wa,-mbranches-within-32B-boundaries)
check_cxx_compiler_flag(${align_jumps} can_align_jumps)

function(configure_engine target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  if(NOT MSVC)
    # A fused multiply-add rounds differently, and every backend must make the same decisions.
    target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math)
    # Vectors never cross between code of different instruction sets, which -Wpsabi fears.
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wconversion -Wno-psabi)
  endif()
  if(can_align_jumps AND NOT MSVC)
    target_compile_options(${target} PRIVATE ${align_jumps})
  endif()
  if(GPUSAMPLE_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

nanobind_add_module(_engine NOMINSIZE NB_SUPPRESS_WARNINGS entry/engine.cpp entry/set_up.cpp
                    entry/arcs.cpp entry/edge_weights.cpp entry/rewire.cpp entry/row_pairs.cpp
                    entry/connectivity.cpp entry/statistics.cpp entry/survey.cpp
                    entry/shuffles.cpp entry/tabulated.cpp)
configure_engine(_engine)
target_link_libraries(_engine PRIVATE Threads::Threads)
# These small files would spend most of their time on the same headers, so each set is one unit.
set_target_properties(_engine nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

function(add_unit unit source)
  add_library(${unit} OBJECT ${source})
  configure_engine(${unit})
  target_compile_options(${unit} PRIVATE ${ARGN})
  target_link_libraries(_engine PRIVATE ${unit})
endfunction()

# A unit for each sampler. Further arguments are options for the compiler.
function(add_samplers avx2)
  set(options -DGPUSAMPLE_AVX2=${avx2} ${ARGN})
  foreach(kernel RANGE 3)
    add_unit(sampler_${kernel}_avx2_${avx2} entry/cpu_kernels.cpp -DGPUSAMPLE_KERNEL=${kernel} ${options})
  endforeach()
  add_unit(tabulated_avx2_${avx2} entry/cpu_tabulated.cpp ${options})
endfunction()

include(CheckCXXSourceCompiles)
set(avx2_test "int main() { return !__builtin_cpu_supports(\"avx2\"); }")
check_cxx_source_compiles("${avx2_test}" can_choose_avx2)
if(can_choose_avx2)
  add_samplers(1 -mavx2 -mbmi2)
  target_compile_definitions(_engine PRIVATE GPUSAMPLE_HAS_AVX2)
endif()
if(GPUSAMPLE_FOR_THIS_CPU)
  include(CheckCXXSourceRuns)
  check_cxx_source_runs("${avx2_test}" has_avx2)
endif()
add_samplers(0 $<$<BOOL:${has_avx2}>:-O0>)
install(TARGETS _engine LIBRARY DESTINATION gpusample/_base)
