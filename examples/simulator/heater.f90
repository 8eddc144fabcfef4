! A simulator as they usually come: it reads heater.nml, writes a report to heater.out,
! and knows nothing of gradients or of osga.
!
! It finds the steady temperature of a rod of length 1, held at 0 at both ends and heated
! in three equal zones, and reports how far that is from the wanted profile.
! This finds the best powers, about 2031.5, 0 and 2031.5:
!
!   gfortran -o heater heater.f90
!   osga run -n 3 --lower 0 --no-gradient --template heater.template --input-file heater.nml \
!     --output-file heater.out --after 'Mean square deviation' -- ./heater
program heater
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  integer :: cells, i, unit
  real(real64) :: power(3), conductivity, wanted, h, deviation
  real(real64), allocatable :: t(:), pivot(:)
  namelist /rod/ cells, conductivity, wanted, power

  open (newunit=unit, file='heater.nml', status='old', action='read')
  read (unit, nml=rod)
  close (unit)
  open (newunit=unit, file='heater.out', status='replace', action='write')
  write (unit, '(a, i0, a)') 'HEATER: steady conduction on ', cells, ' cells'
  if (cells < 3 .or. mod(cells, 3) /= 0) then
    write (unit, '(a)') 'ERROR: the cells must divide into three zones'
    stop
  end if

  ! Each inner node gets half the heat of the cell on either side. The equations
  ! -k t'' = q are tridiagonal, and are solved by elimination.
  h = 1.0_real64/cells
  allocate (t(0:cells), pivot(cells - 1))
  t = 0
  pivot(1) = 2
  do i = 1, cells - 1
    t(i) = h**2*(source(i) + source(i + 1))/(2*conductivity)
  end do
  do i = 2, cells - 1
    pivot(i) = 2 - 1/pivot(i - 1)
    t(i) = t(i) + t(i - 1)/pivot(i - 1)
  end do
  do i = cells - 1, 1, -1
    t(i) = (t(i) + t(i + 1))/pivot(i)
  end do

  deviation = h*sum((t(1:cells - 1) - wanted)**2)
  write (unit, '(a, f12.3, a)') 'Peak temperature      =', maxval(t), ' K'
  write (unit, '(a, es20.12, a)') 'Mean square deviation =', deviation, ' K2'
  close (unit)

contains

  real(real64) function source(cell)
    integer, intent(in) :: cell
    source = power(1 + 3*(cell - 1)/cells)
  end function source

end program heater
