# dgfem's matrix-free peers. They need Debian's libdeal.ii-dev (9.4), g++ and cmake.
cmake_minimum_required(VERSION 3.18)
project(dealii_peer C CXX)
find_package(deal.II 9.4 REQUIRED QUIET)

# The widest vectors of this processor.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=native -dM -E -x c++ /dev/null OUTPUT_VARIABLE macros)
if(macros MATCHES __AVX512F__)
    set(VECTOR_BITS 512)
elseif(macros MATCHES __AVX__)
    set(VECTOR_BITS 256)
else()
    message(FATAL_ERROR "These programs need a processor with AVX or AVX-512.")
endif()

# Debian builds deal.II without SIMD. A copy of its config.h, first on the include path, turns SIMD on for
# our sources, and wide*.cc compile the classes that the library then lacks.
find_file(STOCK_CONFIG deal.II/base/config.h PATHS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
file(READ ${STOCK_CONFIG} config)
string(REGEX REPLACE "(#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS) [0-9]+" "\\1 ${VECTOR_BITS}"
       config "${config}")
string(REGEX REPLACE "(#define DEAL_II_OPENMP_SIMD_PRAGMA)[^\n]*" "\\1 _Pragma(\"omp simd\")"
       config "${config}")
file(WRITE ${CMAKE_BINARY_DIR}/config.new "${config}")
configure_file(${CMAKE_BINARY_DIR}/config.new include/deal.II/base/config.h COPYONLY)

set(CMAKE_CXX_STANDARD 17)
include_directories(SYSTEM ${CMAKE_BINARY_DIR}/include ${DEAL_II_INCLUDE_DIRS})
add_compile_definitions(NDEBUG ${DEAL_II_USER_DEFINITIONS})
# Hidden symbols keep the library from calling our wide versions of its own functions.
add_compile_options(-march=native -mprefer-vector-width=512 -fopenmp-simd -fno-math-errno -fvisibility=hidden
                    -Wall -Wextra -Wno-maybe-uninitialized) # gcc 12 warns about its own intrinsics
link_libraries(${DEAL_II_LIBRARIES_RELEASE})

add_library(wide OBJECT wide.cc wide_cells.cc)
target_compile_options(wide PRIVATE -O2)

foreach(program poisson euler)
    add_executable(${program} ${program}.cc $<TARGET_OBJECTS:wide>)
    target_compile_options(${program} PRIVATE -O3 -funroll-loops)
endforeach()
