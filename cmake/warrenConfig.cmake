if(NOT TARGET warren::support)
  include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
  include(${CMAKE_CURRENT_LIST_DIR}/warrenTargets.cmake)
endif()
