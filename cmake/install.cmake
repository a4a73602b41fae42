# The program, and the libraries for find_package(warren). The installed tree may be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(warren PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries}
                      INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS warren)
install(DIRECTORY params meshes DESTINATION share/warren)

# Another project links warren_NAME as warren::NAME, whether it fetches or finds it.
get_directory_property(libraries BUILDSYSTEM_TARGETS)
list(FILTER libraries INCLUDE REGEX "^warren_")
foreach(library IN LISTS libraries)
  string(REGEX REPLACE "^warren_" "" name ${library})
  add_library(warren::${name} ALIAS ${library})
  set_target_properties(${library} PROPERTIES EXPORT_NAME ${name})
endforeach()

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/warren)
install(TARGETS ${libraries} EXPORT warrenTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/warren TYPE INCLUDE)
install(EXPORT warrenTargets NAMESPACE warren:: DESTINATION ${package})
write_basic_package_version_file(warrenConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/warrenConfig.cmake cmake/dependencies.cmake
              ${PROJECT_BINARY_DIR}/warrenConfigVersion.cmake DESTINATION ${package})
