cmake_minimum_required(VERSION 3.18...3.30)
project(gpucodes LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

include_directories(kernels)
nanobind_add_module(_native NOMINSIZE kernels/cpu/module.cpp kernels/cpu/job.cpp kernels/cpu/scan_job.cpp
                    kernels/cpu/join_job.cpp kernels/cpu/near_job.cpp kernels/cpu/echelon.cpp)
target_link_libraries(_native PRIVATE Threads::Threads)

# The same sources, built once for each instruction set; job.cpp picks among them at run time.
function(add_path name)
  add_library(path_${name} OBJECT kernels/cpu/scan.cpp kernels/cpu/join.cpp kernels/cpu/screen.cpp kernels/cpu/cover.cpp)
  target_compile_definitions(path_${name} PRIVATE SCAN_ENTRY=scan_${name} JOIN_ENTRY=join_${name}
                             SCREEN_ENTRY=screen_${name} COVER_ENTRY=cover_${name})
  target_compile_options(path_${name} PRIVATE -O3 ${ARGN})
  target_link_libraries(_native PRIVATE path_${name})
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" TARGET_IS_X86_64)

# The checker of certificates stands alone.
function(add_checker name)
  add_executable(${name} checker/check.cpp)
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  install(TARGETS ${name} RUNTIME DESTINATION gpucodes)
endfunction()

add_path(portable)
if(TARGET_IS_X86_64)
  add_path(avx2 -mavx2 -mpopcnt -mbmi -mbmi2)
  set(AVX512 -mavx512f -mavx512bw -mavx512cd -mavx512dq -mavx512vl -mpopcnt -mbmi -mbmi2)
  add_path(avx512 ${AVX512})
  # Only the join gains from a popcount of bytes, and only the screen from one of limbs.
  add_library(path_bitalg OBJECT kernels/cpu/join.cpp kernels/cpu/screen.cpp)
  target_compile_definitions(path_bitalg PRIVATE JOIN_ENTRY=join_bitalg SCREEN_ENTRY=screen_bitalg)
  target_compile_options(path_bitalg PRIVATE -O3 ${AVX512} -mavx512bitalg -mavx512vpopcntdq)
  target_link_libraries(_native PRIVATE path_bitalg)
  add_checker(gpucodes-check -mpopcnt)
  add_checker(gpucodes-check-avx512 ${AVX512} -mavx512vpopcntdq)
else()
  add_checker(gpucodes-check)
endif()

install(TARGETS _native LIBRARY DESTINATION gpucodes)
