cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(FETCH_FROM)
  include(FetchContent)
  FetchContent_Declare(phimdp GIT_REPOSITORY "${FETCH_FROM}" GIT_TAG "${FETCH_COMMIT}")
  FetchContent_MakeAvailable(phimdp)
else()
  find_package(phimdp 1.0 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE phimdp::phimdp)
