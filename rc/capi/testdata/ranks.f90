! Solves the problem in a box on two ranks, and prints the status and the value.
program ranks
  use problem
  use mpi_f08
  use osga_mpi
  implicit none

  type(osga_solver) :: solver
  type(osga_result) :: r
  real(dp), allocatable, target :: x(:), g(:)
  real(dp), allocatable :: lower(:), upper(:)
  integer :: provided, rank, first, last, stat

  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  first = merge(1, 4, rank == 0)
  last = merge(3, n, rank == 0)
  allocate (x(first:last), g(first:last), source=0.0_dp)
  allocate (lower(first:last), source=low(first:last))
  allocate (upper(first:last), source=high(first:last))

  call solver%init(x, g(first + rank:), all_reduce=osga_mpi_all_reduce, stat=stat)
  call check(stat == OSGA_ERROR_ARGUMENT, 'a short g on one rank fails both')

  call solver%init(x, g, osga_box(lower, upper), all_reduce=osga_mpi_all_reduce)
  call advance(solver, x, g, 1.0_dp, 3, first - 1)
  call solver%warm_start(lower=lower(first + rank:), stat=stat)
  call check(stat == OSGA_ERROR_ARGUMENT, 'a short bound on one rank fails both')
  call solver%warm_start(lower=lower)
  call advance(solver, x, g, 1.0_dp, 10000, first - 1)
  r = solver%result()
  if (rank == 0) print '(i0, es26.17e3)', r%status, r%f

  ! Half the squared distance from 3, plus 1 or 4 times abs(x).
  call solver%init(x, g, penalty=osga_l1(merge(1, 4, rank == 0) + 0*lower), all_reduce=osga_mpi_all_reduce)
  do while (solver%step() /= OSGA_DONE)
    g(:) = x - 3
    call solver%supply(sum(g**2)/2)
  end do
  call check(maxval(abs(x - merge(2, 0, rank == 0))) <= merge(0.02_dp, 0.0_dp, rank == 0), 'an l1 penalty')
  call solver%free()
  call MPI_Finalize()
end program
