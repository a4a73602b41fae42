function(warren_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF
                        POSITION_INDEPENDENT_CODE ON)
  # Code that may go into libwarren.so can then still be inlined.
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  # Fused multiply-adds would round a flow and its reverse differently.
  target_compile_options(${target} PRIVATE -Wall -Wextra
                         -Wno-missing-field-initializers -ffp-contract=off)
  # GCC 12 sees an overlap in "text" + std::string where there is none.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
endfunction()

# warren_folder(FOLDER USES public... PRIVATE private... TESTS_USE others...)
#
# Builds src/FOLDER into the library warren_NAME, and tests/FOLDER into the program
# NAME_tests. NAME is the last part of FOLDER.
function(warren_folder folder)
  cmake_path(GET folder FILENAME name)
  cmake_parse_arguments(PARSE_ARGV 1 FOLDER "" "" "USES;PRIVATE;TESTS_USE")
  file(GLOB sources CONFIGURE_DEPENDS src/${folder}/*.cpp)
  list(REMOVE_ITEM sources ${warren_module_sources})
  add_library(warren_${name} STATIC ${sources})
  warren_compile_options(warren_${name})
  target_include_directories(warren_${name}
                             PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(warren_${name} PUBLIC ${FOLDER_USES}
                        PRIVATE ${FOLDER_PRIVATE})

  file(GLOB tests CONFIGURE_DEPENDS tests/${folder}/*.cpp)
  if(WARREN_BUILD_TESTS AND tests)
    add_executable(${name}_tests ${tests})
    warren_compile_options(${name}_tests)
    # Tests spend their time in the library, so optimising them only slows the build.
    target_compile_options(${name}_tests PRIVATE -O0)
    target_include_directories(${name}_tests PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_link_libraries(${name}_tests PRIVATE warren_${name} ${FOLDER_TESTS_USE}
                          GTest::gmock_main)
    set_target_properties(${name}_tests PROPERTIES
                          RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    add_test(NAME ${name} COMMAND ${name}_tests
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES
                         ENVIRONMENT WARREN_CACHE=${PROJECT_BINARY_DIR}/kernels)
  endif()
endfunction()
