# Installs the program from BUILD, moves it, and checks what it loads and when.
function(expect status pattern)
  execute_process(COMMAND ${ARGN} RESULT_VARIABLE found
                  OUTPUT_VARIABLE said ERROR_VARIABLE said)
  if(NOT found EQUAL status OR NOT said MATCHES "${pattern}")
    message(FATAL_ERROR "${ARGN}\nshould end with ${status} and say '${pattern}', "
                        "but ended with ${found} and said:\n${said}")
  endif()
  set(said "${said}" PARENT_SCOPE)
endfunction()

set(folder ${BUILD}/first_use)
file(REMOVE_RECURSE ${folder})
expect(0 "" ${CMAKE_COMMAND} --install ${BUILD} --prefix ${folder}/installed)
file(RENAME ${folder}/installed ${folder}/moved)
set(warren ${folder}/moved/bin/warren)

expect(0 "libc" ldd ${warren})
if(said MATCHES "lib(deal|gmsh|gdal|petsc|warren)[^ ]*")
  message(FATAL_ERROR "${CMAKE_MATCH_0} is loaded at the start of every run. Most likely "
                      "the code names one of its variables; see cmake/first_use.cmake.")
endif()

file(WRITE ${folder}/line.toml [[
species = ["u"]
diffusion.u = 1
domain = { size = [1], cells = [4] }
time.end = 1
]])
set(run ${warren} run ${folder}/line.toml --out ${folder}/out)
set(quadratic --set solver.method=continuum --set solver.degree=2)
expect(0 "Reached time 1" ${run} ${quadratic})

# Another project finds the moved libraries, and through them the module.
file(WRITE ${folder}/user/CMakeLists.txt [[
cmake_minimum_required(VERSION 3.25)
project(user LANGUAGES CXX)
find_package(warren REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE warren::warren)
]])
file(COPY_FILE ${CMAKE_CURRENT_LIST_DIR}/../src/main.cpp ${folder}/user/user.cpp)
expect(0 "" ${CMAKE_COMMAND} -S ${folder}/user -B ${folder}/user -G "${GENERATOR}"
       -DCMAKE_PREFIX_PATH=${folder}/moved)
expect(0 "" ${CMAKE_COMMAND} --build ${folder}/user)
expect(0 "Reached time 1" ${folder}/user/user run ${folder}/line.toml
       --out ${folder}/out ${quadratic})

file(GLOB_RECURSE module ${folder}/moved/libwarren_elements_module.so)
file(REMOVE ${module})
expect(0 "Reached time 1" ${run})
expect(0 "Reached time 1" ${run} --set solver.method=continuum --set solver.degree=1)
expect(1 "libwarren_elements_module.so, which cannot be loaded"
       ${run} ${quadratic})
file(REMOVE_RECURSE ${folder})
