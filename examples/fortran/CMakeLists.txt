cmake_minimum_required(VERSION 3.13)
project(flow Fortran)

find_package(osga 1.0 REQUIRED)
add_executable(flow flow.f90 ${osga_FORTRAN_SOURCE})
target_link_libraries(flow PRIVATE osga::osga)
