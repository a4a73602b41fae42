# The program, and the library for other projects. The installed tree may be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# It shows only what warren/warren.hpp declares, so its users need none of the
# libraries' headers. Whether they fetch it or find it, they link warren::warren.
add_library(warren_shared SHARED $<TARGET_OBJECTS:warren_library>)
add_library(warren::warren ALIAS warren_shared)
set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
set_target_properties(warren_shared PROPERTIES OUTPUT_NAME warren EXPORT_NAME warren
                      VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports}
                      INSTALL_RPATH "$ORIGIN/warren;$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(warren_shared PRIVATE warren_cli)
target_link_options(warren_shared PRIVATE LINKER:--version-script=${exports}
                    LINKER:--no-undefined)
target_compile_features(warren_shared INTERFACE cxx_std_17)
target_include_directories(warren_shared INTERFACE
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(warren PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
                      INSTALL_RPATH "$ORIGIN/${to_libraries}/warren;$ORIGIN")
# CMake's own search path for the build tree ends in an empty entry, which would load
# libraries from the working directory. There, $ORIGIN finds the modules instead.
set_target_properties(warren warren_shared PROPERTIES BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS warren)
install(TARGETS warren_elements_module DESTINATION ${CMAKE_INSTALL_LIBDIR}/warren)
install(DIRECTORY params meshes DESTINATION share/warren)
install(DIRECTORY docs examples DESTINATION share/doc/warren)
install(FILES README.md CITATION.cff LICENSE DESTINATION share/doc/warren)
install(FILES LICENSE DESTINATION share/doc/warren RENAME copyright)
install(FILES packaging/completion.bash DESTINATION share/bash-completion/completions
        RENAME warren)

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/warren)
install(TARGETS warren_shared EXPORT warrenConfig)
install(DIRECTORY include/warren DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT warrenConfig NAMESPACE warren:: DESTINATION ${package})
write_basic_package_version_file(warrenConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/warrenConfigVersion.cmake DESTINATION ${package})
