# The Debian package that `cpack -G DEB` makes in the build folder.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The warren authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "simulator of animal populations in space")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"warren derives cross-diffusion equations from rules of movement, and solves them
as jumps between cells, as a continuum or as individuals. It also analyses the
well-mixed model, and fits it to census data.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/triggers)

# dpkg-shlibdeps finds what is linked, but not the compiler of kernels, nor the
# libraries that are loaded on first use.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(depends g++ openmpi-bin)
get_target_property(gdal GDAL::GDAL LOCATION)
find_program(WARREN_DPKG_QUERY dpkg-query)
foreach(library IN ITEMS ${WARREN_GMSH_LIBRARY} ${WARREN_PETSC_LIBRARY} ${gdal})
  if(WARREN_DPKG_QUERY)
    file(REAL_PATH ${library} library)
    execute_process(COMMAND ${WARREN_DPKG_QUERY} --search ${library}
                    OUTPUT_VARIABLE owner ERROR_QUIET)
    string(REGEX MATCH "^[^:]+" owner "${owner}")
    list(APPEND depends ${owner})
  endif()
endforeach()
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, paraview")
include(CPack)
