! Total-variation flow on a line, by implicit Euler steps. Each step minimises
!
!     sum(abs(u(2:) - u(:n-1))) + sum((u - old)**2) / (2 dt)
!
! from the last step's solution. A plateau 8 cells wide sinks at the rate 2/8,
! and the plains on either side, as wide, rise at the rate 1/8.
!
!     gfortran $(pkg-config --variable=fortran_source osga) flow.f90 $(pkg-config --libs osga) -o flow
program flow
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use osga
  implicit none

  integer, parameter :: n = 24
  real(dp), parameter :: dt = 0.25_dp
  real(dp), target :: u(n), g(n)
  real(dp) :: old(n)
  type(osga_solver) :: solver
  type(osga_result) :: outcome
  integer :: tick

  u = 0
  u(9:16) = 1
  call solver%init(u, g, mu=1/dt, rel_tol=1e-8_dp)

  print '(a)', '  time   plateau     plain  evaluations'
  do tick = 1, 8
    old = u
    if (tick > 1) call solver%warm_start()
    do
      select case (solver%step())
      case (OSGA_NEED_FG)
        call subgradient()
        call solver%supply(energy())
      case (OSGA_NEED_F)
        call solver%supply(energy())
      case (OSGA_DONE)
        exit
      end select
    end do

    outcome = solver%result()
    if (outcome%status /= OSGA_CONVERGED) print '(a)', osga_status_message(outcome%status)
    print '(f6.2, 2f10.6, i13)', tick*dt, u(12), u(1), outcome%evaluations
  end do
  call solver%free()

contains

  real(dp) function energy()
    energy = sum(abs(u(2:) - u(:n - 1))) + sum((u - old)**2)/(2*dt)
  end function

  subroutine subgradient()
    real(dp) :: flux(0:n)
    flux = 0
    where (u(2:) > u(:n - 1)) flux(1:n - 1) = 1
    where (u(2:) < u(:n - 1)) flux(1:n - 1) = -1
    g = (u - old)/dt + (flux(:n - 1) - flux(1:))
  end subroutine

end program
