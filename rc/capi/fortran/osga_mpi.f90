! A sum over MPI ranks for the option all_reduce. The manual is docs/parallel.md.
! Compile this module with your program, so that the library need not link to MPI.
module osga_mpi
  use, intrinsic :: iso_c_binding, only: dp => c_double
  use mpi_f08
  implicit none
  private
  public :: osga_mpi_all_reduce

  ! The ranks that share the variables. With a handle from "use mpi", set its MPI_VAL.
  type(MPI_Comm), public :: osga_mpi_comm = MPI_COMM_WORLD

  ! MPI's integers keep their kind when a compiler's flag changes the default.
  integer, parameter :: mpi_int_kind = kind(osga_mpi_comm%MPI_VAL)

contains

  ! One rank adds and tells the others, because MPI_Allreduce may give each rank
  ! different bits.
  subroutine osga_mpi_all_reduce(v, stat)
    real(dp), intent(inout) :: v(:)
    integer, intent(out) :: stat
    integer(mpi_int_kind), parameter :: root = 0
    integer(mpi_int_kind) :: length, code
    real(dp), allocatable :: share(:)
    length = size(v, kind=mpi_int_kind)
    allocate (share(length), source=v)
    call MPI_Reduce(share, v, length, MPI_DOUBLE_PRECISION, MPI_SUM, root, osga_mpi_comm, code)
    if (code == MPI_SUCCESS) call MPI_Bcast(v, length, MPI_DOUBLE_PRECISION, root, osga_mpi_comm, code)
    stat = code
  end subroutine

end module
