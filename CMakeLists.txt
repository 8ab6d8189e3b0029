cmake_minimum_required(VERSION 3.18)
project(permprofile LANGUAGES CXX)

option(PERMPROFILE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PERMPROFILE_ONLY_PORTABLE "Skip the AVX modules; run with PERMPROFILE_SIMD=portable" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

if(PERMPROFILE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# Options that let sums be reordered would make the counts wrong. Given to the linker, they would
# also flush the user's smallest floats to zero. So they are taken out of the user's flags.
string(TOUPPER "${CMAKE_BUILD_TYPE}" config)
foreach(flags CXX_FLAGS CXX_FLAGS_${config} MODULE_LINKER_FLAGS MODULE_LINKER_FLAGS_${config})
  string(REPLACE "-Ofast" "-O3" CMAKE_${flags} "${CMAKE_${flags}}")
  string(REGEX REPLACE "-f(fast-math|unsafe-math-optimizations|associative-math|reciprocal-math|fp-model=(fast|aggressive))"
         "" CMAKE_${flags} "${CMAKE_${flags}}")
endforeach()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
# One compilation for each folder, and one for all that includes nanobind, whose headers are slow.
foreach(source ${sources})
  string(REGEX REPLACE ".*/(bind|module)[.]cpp$" "/bindings/" group ${source})
  string(REGEX REPLACE ".*/([a-z]+)/[^/]*$" "\\1" group ${group})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# & between comparisons is on purpose: it keeps branches out of inner loops.
set(warnings -Wall -Wextra -Wno-psabi $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
# All floats are integers. These options fuse and simplify operations, but never reorder sums.
set(float_options -fno-fast-math -ffp-contract=fast -ffinite-math-only -fno-signed-zeros)

# The same sources make one module per instruction set, and native/ imports the best that the
# processor runs. With separate modules the linker cannot hand an AVX copy of an inline function
# to the portable code.
function(add_core name)
  nanobind_add_module(_${name} NOMINSIZE NB_DOMAIN permprofile_${name} ${sources})
  target_include_directories(_${name} PRIVATE cpp)
  target_compile_definitions(_${name} PRIVATE CORE_MODULE=_${name})
  target_compile_options(_${name} PRIVATE ${warnings} ${float_options} ${ARGN})
  set_target_properties(_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  install(TARGETS _${name} LIBRARY DESTINATION permprofile/native)
endfunction()

add_core(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm"
   AND NOT PERMPROFILE_ONLY_PORTABLE)
  set(avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
  add_core(avx2 ${avx2})
  add_core(avx512 ${avx2} -mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512)
endif()
