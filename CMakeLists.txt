cmake_minimum_required(VERSION 3.25)
project(warren VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Animal populations in space")

option(WARREN_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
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
              SOURCES src/domain/triangulation.cpp src/continuum/dealii_elements.cpp)
warren_on_first_use(warren_gmsh TARGET Gmsh::Gmsh FILE ${WARREN_GMSH_LIBRARY}
                    FUNCTIONS "_ZN4gmsh|gmshFree")
warren_on_first_use(warren_gdal TARGET GDAL::GDAL FILE $<TARGET_FILE:GDAL::GDAL>
                    FUNCTIONS "GDAL|OGR_|OSR|OCT|CPL|CSL|VSI")
warren_on_first_use(warren_petsc TARGET PkgConfig::PETSc FILE ${WARREN_PETSC_LIBRARY}
                    FUNCTIONS "Petsc|IS|Vec|Mat|PC|KSP|SNES|TS|Tao")

# One library a folder, each with the folders and libraries that it may use.
warren_folder(support USES fmt::fmt Threads::Threads
              PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
warren_folder(expression USES warren_support ${CMAKE_DL_LIBS})
warren_folder(model USES warren_expression PRIVATE Eigen3::Eigen
              TESTS_USE warren_input)
warren_folder(maps USES warren_support PRIVATE warren_gdal TESTS_USE warren_commands)
warren_folder(domain USES warren_maps PRIVATE warren_elements warren_gmsh)
warren_folder(landscape USES warren_model warren_domain TESTS_USE warren_input)
warren_folder(input USES warren_simulation
              PRIVATE tomlplusplus::tomlplusplus)
warren_folder(stepping USES warren_support)
warren_folder(implicit USES warren_stepping
              PRIVATE warren_petsc Eigen3::Eigen MPI::MPI_CXX)
warren_folder(simulation USES warren_landscape)
warren_folder(cells USES warren_simulation warren_implicit TESTS_USE warren_input)
warren_folder(stochastic USES warren_simulation TESTS_USE warren_input warren_cells)
warren_folder(analysis USES warren_landscape warren_stepping PRIVATE Eigen3::Eigen
              TESTS_USE warren_input warren_output)
warren_folder(continuum USES warren_simulation warren_implicit
              PRIVATE warren_elements TESTS_USE warren_input)
warren_folder(verification USES warren_analysis warren_simulation
              TESTS_USE warren_input warren_cells warren_continuum)
warren_folder(certificates USES warren_analysis PRIVATE PkgConfig::GMP
              TESTS_USE warren_input)
warren_folder(continuation USES warren_analysis PRIVATE warren_sacado
              TESTS_USE warren_input warren_output)
warren_folder(inference USES warren_analysis
              PRIVATE warren_implicit warren_petsc warren_sacado
              TESTS_USE warren_commands)
warren_folder(sensitivity USES warren_analysis TESTS_USE warren_commands)
warren_folder(surrogate USES warren_analysis PRIVATE Eigen3::Eigen
              TESTS_USE warren_commands)
warren_folder(output USES warren_domain
              PRIVATE nlohmann_json::nlohmann_json PkgConfig::Deflate)
warren_folder(commands USES warren_input warren_output warren_cells warren_continuum
              warren_certificates warren_continuation warren_verification
              warren_inference warren_sensitivity warren_stochastic warren_surrogate
              PRIVATE CLI11::CLI11)
warren_folder(library USES warren_commands)

set_source_files_properties(src/stepping/vector_operations.cpp PROPERTIES
                            COMPILE_OPTIONS "-fopenmp-simd;-funroll-loops")
# Loops over a few species must unroll.
target_compile_options(warren_implicit PRIVATE -fopenmp-simd $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)
set_source_files_properties(src/continuum/point_function.cpp src/continuum/weak_form.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)
set_source_files_properties(src/commands/command_line.cpp PROPERTIES
                            COMPILE_DEFINITIONS WARREN_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/commands/examples.cpp PROPERTIES
                            COMPILE_DEFINITIONS WARREN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
set_source_files_properties(src/input/parse_toml.cpp src/output/vtk_series.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# These run once a command, so optimising their large headers only slows the build.
set_source_files_properties(src/commands/parse_arguments.cpp src/output/json_text.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)

add_executable(warren src/main.cpp)
warren_compile_options(warren)
target_link_libraries(warren PRIVATE warren_library)

include(cmake/install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/package.cmake)
endif()
