! The assertions and the problem of common.h, for the Fortran tests.
module problem
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use osga
  implicit none

  integer, parameter :: n = 11
  real(dp), parameter :: low(n) = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3]/2.0_dp
  real(dp), parameter :: high(n) = [2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 4]/2.0_dp

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print '(2a)', 'failed: ', what
    error stop 2
  end subroutine

  subroutine terms(first, shift, x, f, g)
    integer, intent(in) :: first
    real(dp), intent(in) :: shift, x(:)
    real(dp), intent(out) :: f
    real(dp), intent(out), optional :: g(:)
    real(dp) :: i, kink, pull
    integer :: k
    f = 0
    do k = 1, size(x)
      i = first + k - 1
      kink = x(k) - i/4
      pull = (i + 1)*(x(k) - shift)
      f = f + (abs(kink) + (pull*(x(k) - shift))/2)
      if (present(g)) g(k) = pull + merge(-1, 1, kink < 0)
    end do
  end subroutine

  subroutine advance(solver, x, g, shift, requests, first)
    type(osga_solver), intent(inout) :: solver
    real(dp), intent(inout), target :: x(:), g(:)
    real(dp), intent(in) :: shift
    integer, intent(in) :: requests
    integer, intent(in), optional :: first
    real(dp) :: f
    integer :: answered, op, offset
    offset = 0
    if (present(first)) offset = first
    do answered = 0, requests
      op = solver%step()
      if (op == OSGA_DONE .or. answered == requests) exit
      if (op == OSGA_NEED_FG) then
        call terms(offset, shift, x, f, g)
      else
        call terms(offset, shift, x, f)
      end if
      call solver%supply(f)
    end do
  end subroutine

  integer function status_of(solver)
    type(osga_solver), intent(in) :: solver
    type(osga_result) :: r
    r = solver%result()
    status_of = r%status
  end function

  subroutine clip(v, stat)
    real(dp), intent(inout) :: v(:)
    integer, intent(out) :: stat
    where (v < 0) v = 0
    where (v > 0.5_dp) v = 0.5_dp
    stat = 0
  end subroutine

  subroutine twice(v, stat)
    real(dp), intent(inout) :: v(:)
    integer, intent(out) :: stat
    v = 2*v
    stat = 0
  end subroutine

  subroutine give_up(v, stat)
    real(dp), intent(inout) :: v(:)
    integer, intent(out) :: stat
    stat = size(v)
  end subroutine

end module
