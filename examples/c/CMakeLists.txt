cmake_minimum_required(VERSION 3.13)
project(minimax C)

find_package(osga 1.0 REQUIRED)
add_executable(minimax minimax.c)
target_link_libraries(minimax PRIVATE osga::osga m)

add_executable(minimax_static minimax.c)
target_link_libraries(minimax_static PRIVATE osga::static m)
