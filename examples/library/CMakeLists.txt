# A project that uses warren. It finds an installed one, or fetches and builds one if
# configured with -DWARREN_GIT_URL=URL.
cmake_minimum_required(VERSION 3.25)
project(foxes LANGUAGES CXX)

if(WARREN_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(warren GIT_REPOSITORY ${WARREN_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(warren)
else()
  find_package(warren 0.1 REQUIRED)
endif()

add_executable(foxes foxes.cpp)
target_link_libraries(foxes PRIVATE warren::warren)
