find_package(Threads REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(GDAL REQUIRED CONFIG)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSc REQUIRED IMPORTED_TARGET PETSc>=3.18)
list(GET PETSc_LINK_LIBRARIES 0 WARREN_PETSC_LIBRARY)
pkg_check_modules(Deflate REQUIRED IMPORTED_TARGET libdeflate)
pkg_check_modules(Minizip REQUIRED IMPORTED_TARGET minizip)
pkg_check_modules(GMP REQUIRED IMPORTED_TARGET gmpxx)
find_package(deal.II 9.4 REQUIRED)

find_library(WARREN_GMSH_LIBRARY gmsh REQUIRED)
find_path(WARREN_GMSH_DIR gmsh.h REQUIRED)
add_library(Gmsh::Gmsh SHARED IMPORTED)
set_target_properties(Gmsh::Gmsh PROPERTIES IMPORTED_LOCATION ${WARREN_GMSH_LIBRARY}
                      INTERFACE_INCLUDE_DIRECTORIES ${WARREN_GMSH_DIR})

# deal.II with all that it brings (PETSc, Trilinos, MPI, Gmsh), but without its
# own compiler flags, which would pin the language to C++17.
add_library(warren_dealii INTERFACE IMPORTED)
target_include_directories(warren_dealii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(warren_dealii INTERFACE ${DEAL_II_USER_DEFINITIONS})
target_link_libraries(warren_dealii INTERFACE ${DEAL_II_LIBRARIES_RELEASE})

# Sacado's headers, and the small libraries of Trilinos that they call. Only their
# assertions call Kokkos.
find_path(WARREN_SACADO_DIR Sacado.hpp HINTS ${DEAL_II_INCLUDE_DIRS}
          PATH_SUFFIXES trilinos REQUIRED)
add_library(warren_sacado INTERFACE IMPORTED)
target_include_directories(warren_sacado SYSTEM INTERFACE ${WARREN_SACADO_DIR})
set(warren_teuchos ${DEAL_II_LIBRARIES_RELEASE})
list(FILTER warren_teuchos INCLUDE REGEX "teuchos(comm|core)|kokkoscore")
target_link_libraries(warren_sacado INTERFACE ${warren_teuchos} MPI::MPI_CXX)

if(WARREN_BUILD_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
endif()
