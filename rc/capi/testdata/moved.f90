! Assigning matmul's result to an allocatable g may move it. Whether or not it does, the
! run must not converge to a wrong answer, and a g that is only left alone must not pass for
! one that has moved. Prints how many runs were refused.
program moved
  use problem, only: dp, check
  use osga
  implicit none
  integer, parameter :: sizes(*) = [1, 2, 3, 5, 50, 200, 40000]
  integer :: k, refusals

  refusals = 0
  do k = 1, size(sizes)
    call solve(sizes(k), 'g(:) =')
    call solve(sizes(k), 'g =')
    call solve(sizes(k), 'move_alloc')
    call solve(sizes(k), 'elsewhere')
    call leave_unset(sizes(k) + 1)
  end do
  call move_start(2, .true.)
  call move_start(50, .true.)
  call move_start(50, .false.)
  print '(i0)', refusals

contains

  subroutine solve(n, how)
    integer, intent(in) :: n
    character(*), intent(in) :: how
    real(dp), allocatable, target :: x(:), g(:)
    type(osga_solver) :: solver
    type(osga_result) :: r
    character(200) :: message
    real(dp) :: f
    integer :: stat
    allocate (x(n), g(n), source=0.0_dp)
    call solver%init(x, g, memory=4)
    do while (solver%step(stat, message) /= OSGA_DONE)
      call evaluate(x, f, g, how)
      call solver%supply(f, stat, message)
    end do
    r = solver%result()
    if (stat == 0) then
      call check(how(1:1) == 'g' .and. r%status == OSGA_CONVERGED .and. r%f < 1e-4_dp*n, 'the minimum with '//how)
    else
      call check(how /= 'g(:) =' .and. r%status == OSGA_INVALID .and. index(message, 'g(:) =') > 0, message)
      refusals = refusals + 1
    end if
    call solver%free()
  end subroutine

  ! First only g(2) is ever set. Then the function is linear, and g is set before each run.
  subroutine leave_unset(n)
    integer, intent(in) :: n
    real(dp), allocatable, target :: x(:), g(:)
    type(osga_solver) :: solver
    type(osga_result) :: r
    integer :: slope
    allocate (x(n), g(n), source=0.0_dp)
    call solver%init(x, g, memory=4)
    do while (solver%step() /= OSGA_DONE)
      g(2) = 2*(x(2) - 3)
      call solver%supply((x(2) - 3)**2)
    end do
    r = solver%result()
    call check(r%status == OSGA_CONVERGED .and. r%f < 1e-5_dp .and. count(abs(g) > 0) <= 1, 'zeros left unset')

    call solver%init(x, g, osga_ball(radius=1.0_dp), memory=4)
    do slope = 1, 2
      g(:) = slope
      if (slope > 1) call solver%warm_start()
      do while (solver%step() /= OSGA_DONE)
        call solver%supply(dot_product(g, x))
      end do
      r = solver%result()
      call check(r%status == OSGA_CONVERGED .and. abs(r%f/sqrt(real(n, dp)) + slope) < 1e-5_dp, 'a constant g')
    end do
    call solver%free()
  end subroutine

  subroutine move_start(n, warm)
    integer, intent(in) :: n
    logical, intent(in) :: warm
    real(dp), allocatable, target :: x(:), g(:), other(:)
    type(osga_solver) :: solver
    character(200) :: message
    integer :: stat
    allocate (x(n), g(n), other(n), source=0.0_dp)
    call solver%init(x, g)
    call move_alloc(other, x)
    message = ''
    if (warm) then
      call solver%warm_start(stat=stat, errmsg=message)
    else
      call check(solver%step(stat, message) == OSGA_DONE, 'no request at a moved x')
    end if
    call check(stat == OSGA_ERROR_INTERNAL .and. index(message, 'x(:) =') > 0, 'a moved x: '//message)
    call solver%free()
  end subroutine

  subroutine evaluate(x, f, g, how)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    real(dp), allocatable, intent(inout) :: g(:)
    character(*), intent(in) :: how
    real(dp), allocatable :: d(:, :), other(:)
    allocate (d(1, size(x)))
    d(1, :) = x - 3
    select case (how)
    case ('g(:) =')
      g(:) = matmul([2.0_dp], d)
    case ('g =')
      g = matmul([2.0_dp], d)
    case ('elsewhere') ! as if g had moved, and the freed block showed no sign of it
      continue
    case default
      allocate (other(size(x)), source=2*d(1, :))
      call move_alloc(other, g)
    end select
    f = sum(d**2)
  end subroutine

end program
