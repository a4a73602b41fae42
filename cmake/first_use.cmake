# deal.II, Gmsh, GDAL and PETSc bring 250 shared libraries, which take most of a
# second to load, and many runs use none of them. So a program is linked to a stub
# for each of their functions, and the first stub that is called loads its library.
include(CMakeDependentOption)
set(warren_has_stubs OFF)
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(warren_has_stubs ON)
endif()
cmake_dependent_option(WARREN_LOAD_ON_FIRST_USE "Load large libraries only when needed"
                       ON warren_has_stubs OFF)

# warren_on_first_use(NAME TARGET target FILE library FUNCTIONS regex)
#
# Makes NAME stand in for the target, with stubs for those functions of its library
# whose symbols begin with the regular expression. To use any other symbol, such as a
# variable, is correct too, but then the library is loaded when the program starts.
function(warren_on_first_use name)
  cmake_parse_arguments(PARSE_ARGV 1 REAL "" "TARGET;FILE;FUNCTIONS" "")
  if(NOT WARREN_LOAD_ON_FIRST_USE)
    add_library(${name} INTERFACE)
    target_link_libraries(${name} INTERFACE ${REAL_TARGET})
    return()
  endif()
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  set(stubs ${PROJECT_BINARY_DIR}/stubs/${name}.cpp)
  add_custom_command(OUTPUT ${stubs} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DOBJDUMP=${CMAKE_OBJDUMP}
            -DLIBRARY=${REAL_FILE} -DFUNCTIONS=${REAL_FUNCTIONS} -DSTUBS=${stubs}
            -P ${here}/write_stubs.cmake
    DEPENDS ${REAL_FILE} ${here}/write_stubs.cmake ${here}/stubs.cpp.in)
  add_library(${name} STATIC ${stubs})
  set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF
                        INTERPROCEDURAL_OPTIMIZATION OFF POSITION_INDEPENDENT_CODE ON)
  # The real library follows the stubs, so the linker finds no need for it. Naming it
  # still puts its folder on the program's search path.
  target_link_libraries(${name} INTERFACE warren_base ${REAL_TARGET})
  target_link_options(${name} INTERFACE LINKER:--as-needed)
endfunction()

# warren_module(NAME SOURCES files... USES libraries...)
#
# Takes source files out of their folders, into the shared library warren_NAME_module,
# which warren_NAME loads on first use. They may not call the rest of warren.
function(warren_module name)
  cmake_parse_arguments(PARSE_ARGV 1 MODULE "" "" "SOURCES;USES")
  list(TRANSFORM MODULE_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/)
  set(warren_module_sources ${warren_module_sources} ${MODULE_SOURCES} PARENT_SCOPE)
  set(module warren_${name}_module)
  add_library(${module} SHARED ${MODULE_SOURCES})
  warren_compile_options(${module})
  set_target_properties(${module} PROPERTIES UNITY_BUILD OFF
                        INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
  target_include_directories(${module} PRIVATE ${PROJECT_SOURCE_DIR}/src
                             ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${module} PRIVATE ${MODULE_USES})
  target_link_options(${module} PRIVATE LINKER:--no-undefined LINKER:--as-needed)
  warren_on_first_use(warren_${name} TARGET ${module} FILE $<TARGET_FILE:${module}>
                      FUNCTIONS _ZN6warren)
endfunction()
