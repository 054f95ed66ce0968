# Regenerates the evaluators whenever the model changes:
#   cmake -S examples/embed -B build/embed && cmake --build build/embed && build/embed/monitor
cmake_minimum_required(VERSION 3.18)
project(monitor LANGUAGES C CXX)

find_program(RELCOMPILE relcompile REQUIRED)
find_package(Threads REQUIRED)

set(model ${CMAKE_CURRENT_SOURCE_DIR}/station.rel)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(sources ${generated}/pumping.c ${generated}/alarm.c)

add_custom_command(
  OUTPUT ${sources} ${generated}/pumping.h ${generated}/alarm.h
  COMMAND ${RELCOMPILE} compile ${model} --target c -o ${generated}
  DEPENDS ${model}
  VERBATIM)

add_library(evaluators STATIC ${sources})
target_include_directories(evaluators PUBLIC ${generated})
target_compile_features(evaluators PRIVATE c_std_99)
if(UNIX)
  target_link_libraries(evaluators PUBLIC m)
endif()

add_executable(monitor monitor.cpp)
target_compile_features(monitor PRIVATE cxx_std_17)
target_link_libraries(monitor PRIVATE evaluators Threads::Threads)
