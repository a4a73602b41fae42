cmake_minimum_required(VERSION 3.25)
project(warren VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Animal populations in space")

option(WARREN_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(WARREN_ASSERTIONS "Check warren's own invariants as it runs" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  if(WARREN_ASSERTIONS)
    set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DEIGEN_NO_DEBUG")
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(WARREN_CCACHE ccache)
  if(WARREN_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${WARREN_CCACHE})
  endif()
  # The usual linker spends seconds on deal.II's 200 libraries.
  find_program(WARREN_MOLD mold)
  if(WARREN_MOLD)
    add_link_options(-fuse-ld=mold)
  endif()
elseif(NOT CMAKE_BUILD_TYPE)
  # Another project that names no build type still wants a fast solver.
  add_compile_options(-O2 -DNDEBUG)
endif()

include(cmake/dependencies.cmake)
include(cmake/folders.cmake)
include(cmake/first_use.cmake)

# The large libraries, which a program loads only when it comes to need them.
warren_module(elements USES warren_dealii
              SOURCES src/territory/domain/triangulation.cpp src/methods/continuum/dealii_elements.cpp)
warren_on_first_use(warren_gmsh TARGET Gmsh::Gmsh FILE ${WARREN_GMSH_LIBRARY}
                    FUNCTIONS "_ZN4gmsh|gmshFree")
warren_on_first_use(warren_gdal TARGET GDAL::GDAL FILE $<TARGET_FILE:GDAL::GDAL>
                    FUNCTIONS "GDAL|OGR_|OSR|OCT|CPL|CSL|VSI")
warren_on_first_use(warren_petsc TARGET PkgConfig::PETSc FILE ${WARREN_PETSC_LIBRARY}
                    FUNCTIONS "Petsc|IS|Vec|Mat|PC|KSP|SNES|TS|Tao")

# One library a folder, each with the folders and libraries that it may use.
warren_folder(base USES fmt::fmt Threads::Threads
              PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
warren_folder(symbolic USES warren_base ${CMAKE_DL_LIBS})
warren_folder(model USES warren_symbolic PRIVATE Eigen3::Eigen
              TESTS_USE warren_input)

warren_folder(territory/maps USES warren_base PRIVATE warren_gdal PkgConfig::Minizip
              TESTS_USE warren_cli)
warren_folder(territory/domain USES warren_maps PRIVATE warren_elements warren_gmsh)
warren_folder(territory/landscape USES warren_model warren_domain
              TESTS_USE warren_input)

warren_folder(solvers/dense USES Eigen3::Eigen)
warren_folder(solvers/time USES warren_model)
warren_folder(solvers/linear USES warren_symbolic
              PRIVATE warren_petsc Eigen3::Eigen MPI::MPI_CXX TESTS_USE warren_implicit)
warren_folder(solvers/implicit USES warren_time warren_linear
              PRIVATE warren_petsc MPI::MPI_CXX)

warren_folder(methods/common USES warren_well_mixed PRIVATE warren_dense
              TESTS_USE warren_input warren_cells warren_continuum warren_stochastic)
warren_folder(methods/cells USES warren_common warren_implicit TESTS_USE warren_input)
warren_folder(methods/continuum USES warren_common warren_implicit
              PRIVATE warren_elements TESTS_USE warren_input)
warren_folder(methods/stochastic USES warren_common
              TESTS_USE warren_input warren_cells)
warren_folder(methods/well_mixed USES warren_landscape warren_time
              PRIVATE warren_dense warren_sacado
              TESTS_USE warren_dense warren_input warren_output)

warren_folder(studies/setup USES warren_input warren_well_mixed warren_dense)
warren_folder(studies/simulate USES warren_setup warren_recording warren_cells warren_continuum)
warren_folder(studies/check USES warren_simulate)
warren_folder(studies/equilibria USES warren_well_mixed warren_dense
              TESTS_USE warren_input warren_output)
warren_folder(studies/certificates USES warren_equilibria PRIVATE PkgConfig::GMP
              TESTS_USE warren_input)
warren_folder(studies/analyze USES warren_certificates warren_setup)
warren_folder(studies/continuation USES warren_equilibria warren_setup PRIVATE warren_sacado
              TESTS_USE warren_input warren_output)
warren_folder(studies/fit USES warren_equilibria warren_setup
              PRIVATE warren_linear warren_petsc MPI::MPI_CXX TESTS_USE warren_cli)
warren_folder(studies/sensitivity USES warren_equilibria warren_setup TESTS_USE warren_cli)
warren_folder(studies/surrogate USES warren_equilibria warren_setup TESTS_USE warren_cli)
warren_folder(studies/verification USES warren_equilibria warren_simulate
              TESTS_USE warren_input warren_cells warren_continuum)

warren_folder(io/input USES warren_common PRIVATE tomlplusplus::tomlplusplus)
warren_folder(io/output USES warren_domain
              PRIVATE nlohmann_json::nlohmann_json PkgConfig::Deflate)
warren_folder(io/recording USES warren_input warren_output warren_stochastic)
warren_folder(io/reports USES warren_analyze warren_check warren_continuation warren_fit
              warren_sensitivity warren_surrogate warren_verification)

warren_folder(cli USES warren_reports PRIVATE CLI11::CLI11)
warren_folder(library USES warren_cli)

set_source_files_properties(src/solvers/time/vector_operations.cpp PROPERTIES
                            COMPILE_OPTIONS "-fopenmp-simd;-funroll-loops")
# Loops over a few species must unroll.
foreach(target warren_linear warren_implicit)
  target_compile_options(${target} PRIVATE -fopenmp-simd $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)
endforeach()
set_source_files_properties(src/methods/continuum/point_function.cpp src/methods/continuum/weak_form.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)
set_source_files_properties(src/cli/command_line.cpp src/io/reports/report.cpp PROPERTIES
                            COMPILE_DEFINITIONS WARREN_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/cli/examples.cpp PROPERTIES
                            COMPILE_DEFINITIONS WARREN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
set_source_files_properties(src/io/input/parse_toml.cpp src/io/output/vtk_series.cpp
                            src/studies/continuation/bifurcation_study.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# These run once a command, so optimising their large headers only slows the build.
set_source_files_properties(src/cli/parse_arguments.cpp src/io/output/json_text.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)

add_executable(warren src/main.cpp)
warren_compile_options(warren)
target_link_libraries(warren PRIVATE warren_library)

# A benchmark, built only when named. deal.II's packages bring SUNDIALS.
if(PROJECT_IS_TOP_LEVEL)
  add_executable(race_integrators EXCLUDE_FROM_ALL benchmarks/integrators.cpp)
  warren_compile_options(race_integrators)
  target_link_libraries(race_integrators PRIVATE warren_input warren_dense sundials_cvodes MPI::MPI_CXX)
endif()

include(cmake/install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/package.cmake)
endif()
