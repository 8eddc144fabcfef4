! An oracle for the osga command: the quadratic x(1) + x(2)*t + x(3)*t**2 with
! the least worst-case error as an approximation to t**3 on [-1, 1]. By
! Chebyshev's theorem it is 3t/4, with an error of 1/4.
!
!     gfortran -o minimax minimax.f90
!     osga run -n 3 -- ./minimax
program minimax
  use, intrinsic :: iso_fortran_env, only: real64, output_unit
  implicit none
  integer, parameter :: n = 3
  real(real64) :: x(n), f, g(n)
  character(2) :: request
  integer :: status

  do
    read (*, *, iostat=status) request, x
    if (is_iostat_end(status)) exit
    if (status /= 0) error stop 'cannot read the request'
    call evaluate(x, f, g)
    ! Some compilers wrap list-directed output, so give a format.
    write (*, '(*(es25.16e3))') f, g
    flush (output_unit)
  end do

contains

  ! A subgradient of a maximum is the gradient of one term that attains it.
  subroutine evaluate(x, f, g)
    real(real64), intent(in) :: x(n)
    real(real64), intent(out) :: f, g(n)
    real(real64) :: t, basis(n), miss
    integer :: k

    f = -1
    do k = -100, 100
      t = k / 100.0_real64
      basis = [1.0_real64, t, t**2]
      miss = dot_product(basis, x) - t**3
      if (abs(miss) > f) then
        f = abs(miss)
        g = sign(1.0_real64, miss) * basis
      end if
    end do
  end subroutine evaluate

end program minimax
