# A project of its own, for scripts/fuzz. It needs clang, and compiles only the
# sources that the readers use.
cmake_minimum_required(VERSION 3.25)
project(warren_fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(WARREN_FUZZ_FLAGS -O0 CACHE STRING "-O0 builds sooner, and -O1 tries more inputs")
find_program(WARREN_CCACHE ccache)
if(WARREN_CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${WARREN_CCACHE})
endif()
find_package(fmt REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)
include_directories(${root}/src ${root}/include)
set(sanitizers address,undefined,float-cast-overflow)
add_compile_options(${WARREN_FUZZ_FLAGS} -gline-tables-only -ffp-contract=off
                    -fsanitize=fuzzer-no-link,${sanitizers} -fno-sanitize-recover=all)
# Also catches an index that is past the end of a vector but inside its memory.
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,${sanitizers} -fuse-ld=mold)

# A library whose sources are compiled as one, which reads the headers once.
function(reader_library name)
  list(TRANSFORM ARGN PREPEND ${root}/src/)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX "/(fitted_toml|scenario)\\.cpp")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC fmt::fmt MPI::MPI_CXX deflate)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

reader_library(input io/input/*.cpp)
set_source_files_properties(${root}/src/io/input/parse_toml.cpp PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON)
reader_library(below_input
  base/encoding.cpp base/error.cpp base/memory.cpp base/random.cpp
  base/ranks.cpp base/snapshot.cpp base/text.cpp
  symbolic/expression.cpp symbolic/operation.cpp symbolic/parse.cpp
  symbolic/print.cpp symbolic/tokens.cpp symbolic/traversal.cpp
  model/mechanism.cpp model/model.cpp
  territory/domain/element.cpp territory/domain/element_map.cpp
  territory/domain/facet_table.cpp territory/domain/mesh_builder.cpp
  territory/domain/mesh_checks.cpp territory/domain/msh_text.cpp
  territory/domain/plain_msh.cpp territory/domain/seam.cpp
  io/output/checkpoint_file.cpp io/output/files.cpp io/output/file_record.cpp
  io/output/owned_files.cpp)

# One program holds every target, since each would take seconds to build.
file(GLOB targets CONFIGURE_DEPENDS *.cpp)
add_executable(fuzz ${targets})
set_target_properties(fuzz PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(fuzz PRIVATE input below_input)
