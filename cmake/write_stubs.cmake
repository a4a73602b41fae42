# Writes the file STUBS from stubs.cpp.in, for the FUNCTIONS that LIBRARY exports.
execute_process(COMMAND ${NM} --dynamic --defined-only ${LIBRARY}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " T (${FUNCTIONS})[A-Za-z0-9_]*" functions "${symbols}")
list(REMOVE_DUPLICATES functions)
list(TRANSFORM functions REPLACE "^ T " "  stub ")
list(JOIN functions "\n" stubs)

execute_process(COMMAND ${OBJDUMP} --private-headers ${LIBRARY}
                OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
cmake_path(GET LIBRARY FILENAME soname)
if(headers MATCHES "SONAME +([^\n]+)")
  set(soname ${CMAKE_MATCH_1})
endif()

configure_file(${CMAKE_CURRENT_LIST_DIR}/stubs.cpp.in ${STUBS} @ONLY)
