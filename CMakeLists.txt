cmake_minimum_required(VERSION 3.26)

# The kernels use GCC's vector extensions and 128-bit integers, which Visual C++ lacks. So on Windows
# the build looks for MinGW-w64's GCC, unless the environment variable CXX names a compiler.
string(CONCAT needs_gcc
  "On Windows, permprofile is built with MinGW-w64's GCC; Visual C++ cannot compile it. "
  "Install MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-gcc` in its shell, and put its folder "
  "ucrt64\\bin on the PATH, so that `g++ --version` runs. "
  "Then install permprofile again, with the environment variable CXX unset.")
if(CMAKE_HOST_WIN32 AND NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
  find_program(CMAKE_CXX_COMPILER NAMES g++ x86_64-w64-mingw32-g++)
  if(NOT CMAKE_CXX_COMPILER)
    message(FATAL_ERROR "${needs_gcc}")
  endif()
endif()
project(permprofile LANGUAGES CXX)
if(MSVC)
  message(FATAL_ERROR "${needs_gcc} First delete the folder ${CMAKE_BINARY_DIR}, which remembers the compiler.")
endif()

option(PERMPROFILE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PERMPROFILE_ONLY_PORTABLE "Skip the AVX libraries; run with PERMPROFILE_SIMD=portable" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

if(MINGW)
  add_compile_definitions(MS_WIN64=)  # Older headers of Python define this only for Visual C++.
  # The compiler's runtime is linked in, so that a wheel needs no DLL beyond Python's and the system's.
  add_link_options(-static $<$<CONFIG:Release>:-s>)
  # GCC aligns the stack to only 16 bytes on Windows, yet spills wider vectors with aligned moves
  # (GCC bug 54412). The assembler turns those into unaligned moves, which are as quick.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move>)
endif()

if(PERMPROFILE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# Options that let sums be reordered would make the counts wrong. Given to the linker, they would
# also flush the user's smallest floats to zero. So they are taken out of the user's flags.
string(TOUPPER "${CMAKE_BUILD_TYPE}" config)
foreach(flags CXX_FLAGS CXX_FLAGS_${config} MODULE_LINKER_FLAGS MODULE_LINKER_FLAGS_${config})
  string(REPLACE "-Ofast" "-O3" CMAKE_${flags} "${CMAKE_${flags}}")
  string(REGEX REPLACE "-f(fast-math|unsafe-math-optimizations|finite-math-only|associative-math|reciprocal-math|fp-model=(fast|aggressive))"
         "" CMAKE_${flags} "${CMAKE_${flags}}")
endforeach()

# The kernels of cpp/kernels.h, by the widest instruction set that they gain from.
set(up_to_avx512 sweep/sweep sweep/fused_sweep sweep/band_sweep sweep/small_batches
                 profile/sliding pattern/narrow_trees pattern/short_rows shared/scans
                 subquadratic/cycles)
set(up_to_avx2 ${up_to_avx512} ranking/ranking ranking/consecutive subquadratic/chains
               pattern/classical_count classes/enumeration
               profile/entropy profile/sampling pattern/mesh_count stats/cells stats/tied
               sweep/small_values)

file(GLOB_RECURSE bindings CONFIGURE_DEPENDS cpp/module.cpp cpp/*/bind.cpp)
file(GLOB kernels CONFIGURE_DEPENDS cpp/*/*.cpp)
list(REMOVE_ITEM kernels ${bindings})

# & between comparisons is on purpose: it keeps branches out of inner loops.
set(warnings -Wall -Wextra -Wno-psabi $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
# The floats of the sweep are integers, so fusing and simplifying operations changes no result.
# Sums are never reordered.
set(float_options -fno-fast-math -ffp-contract=fast -ffinite-math-only -fno-signed-zeros)
# The search's guesses, weights and entropies are fractions, and must round alike everywhere.
set_source_files_properties(cpp/search/classical.cpp cpp/search/mesh.cpp cpp/ranking/magnitudes.cpp
                            cpp/profile/entropy.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# The user's values may be infinite.
file(GLOB ranking cpp/ranking/*.cpp)
set_property(SOURCE ${ranking} APPEND PROPERTY COMPILE_OPTIONS -fno-finite-math-only)

# Files are compiled several at a time, since the standard headers take longer than most kernels.
function(configure target batch)
  target_include_directories(${target} PRIVATE cpp)
  target_compile_options(${target} PRIVATE ${warnings} ${ARGN})
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${batch}
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

add_library(portable OBJECT ${kernels})
configure(portable 10 ${float_options})

nanobind_add_module(_core STABLE_ABI NB_DOMAIN permprofile ${bindings})
configure(_core 0)
target_link_libraries(_core PRIVATE portable)
install(TARGETS _core LIBRARY DESTINATION permprofile/native)

# nanobind's own files are small, and its headers are slow.
get_target_property(nanobind _core LINK_LIBRARIES)
list(FILTER nanobind INCLUDE REGEX "^nanobind")
set_target_properties(${nanobind} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT PERMPROFILE_SANITIZE)
  target_compile_options(${nanobind} PRIVATE -O2)
endif()

# native/ loads the libraries whose instruction sets the processor has.
function(add_kernels name)
  list(TRANSFORM up_to_${name} REPLACE ".+" "cpp/\\0.cpp" OUTPUT_VARIABLE files)
  add_library(${name} MODULE cpp/library.cpp ${files})
  configure(${name} 8 ${float_options} ${ARGN})
  set_target_properties(${name} PROPERTIES PREFIX kernels. SUFFIX .so)
  if(WIN32)
    set_target_properties(${name} PROPERTIES SUFFIX .dll)
  elseif(APPLE)
    target_link_options(${name} PRIVATE LINKER:-exported_symbol,_permprofile_install)
  else()
    target_link_options(${name} PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cpp/library.map
                                        LINKER:--no-undefined)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION permprofile/native)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm"
   AND NOT PERMPROFILE_ONLY_PORTABLE)
  set(avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
  add_kernels(avx2 ${avx2})
  add_kernels(avx512 ${avx2} -mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512)
endif()
