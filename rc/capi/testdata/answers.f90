! Is answers.c in Fortran. An unallocated option counts as absent.
program answers
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_positive_inf
  use problem
  implicit none

  type(osga_solver) :: solver
  real(dp), target :: x(n), g(n)
  real(dp) :: z(n), slope(n), f

  x = 0
  call start()
  call advance(solver, x, g, 1.0_dp, 4)
  call solver%stop()
  call show()
  if (status_of(solver) == OSGA_STOPPED) call solver%continue()
  call advance(solver, x, g, 1.0_dp, 60)
  call show()
  if (any(status_of(solver) == [OSGA_EVALUATION_LIMIT, OSGA_ITERATION_LIMIT])) then
    call solver%continue(max_evaluations=30, max_iterations=12)
    call advance(solver, x, g, 1.0_dp, 60)
    call show()
  end if

  call solver%stop()
  call solver%warm_start()
  call advance(solver, x, g, 1.25_dp, 3)
  if (status_of(solver) == OSGA_RUNNING) then
    call terms(0, 1.25_dp, z, f, slope)
    call solver%offer(z, f)
    call solver%offer(z, f, slope)
  end if
  call advance(solver, x, g, 1.25_dp, 10)
  call show()
  call solver%free()

contains

  subroutine start()
    integer, allocatable :: method, memory, max_evaluations, max_iterations, threads
    real(dp), allocatable :: mu, radius, rel_tol, abs_tol, eta_tol, target, noise, diagonal(:)
    real(dp), allocatable :: q0, lambda, alpha_max, kappa, kappa_prime
    logical, allocatable :: single_evaluation
    procedure(osga_callback), pointer :: all_reduce
    type(osga_domain) :: domain
    character(40) :: name, text
    real(dp) :: value
    integer :: i, k

    all_reduce => null()
    do i = 1, command_argument_count(), 2
      call get_command_argument(i, name)
      call get_command_argument(i + 1, text)
      read (text, *) value
      select case (name)
      case ('method'); method = nint(value)
      case ('memory'); memory = nint(value)
      case ('max_evaluations'); max_evaluations = nint(value)
      case ('max_iterations'); max_iterations = nint(value)
      case ('threads'); threads = nint(value)
      case ('mu'); mu = value
      case ('radius'); radius = value
      case ('rel_tol'); rel_tol = value
      case ('abs_tol'); abs_tol = value
      case ('eta_tol'); eta_tol = value
      case ('target'); target = value
      case ('noise'); noise = value
      case ('q0'); q0 = value
      case ('lambda'); lambda = value
      case ('alpha_max'); alpha_max = value
      case ('kappa'); kappa = value
      case ('kappa_prime'); kappa_prime = value
      case ('single_evaluation'); single_evaluation = .true.
      case ('diagonal'); allocate (diagonal(n), source=[(real(k, dp), k=1, n)])
      case ('all_reduce'); all_reduce => twice
      case ('domain'); domain = domain_of(nint(value))
      case default; call check(.false., name)
      end select
    end do
    call solver%init(x, g, domain, method, memory, mu, radius, rel_tol, abs_tol, eta_tol, target, &
      max_evaluations, max_iterations, noise, diagonal, q0, lambda, alpha_max, kappa, kappa_prime, &
      single_evaluation, threads, all_reduce)
  end subroutine

  type(osga_domain) function domain_of(kind) result(d)
    integer, intent(in) :: kind
    select case (kind)
    case (1); d = osga_box(low, high)
    case (2); d = osga_ball(low, 2.0_dp)
    case (3); d = osga_l1_ball(3.0_dp)
    case (4); d = osga_simplex(4.0_dp)
    case (5); d = osga_halfspace(high, 5.0_dp)
    case (6); d = osga_hyperplane(high, 12.0_dp)
    case (7); d = osga_projection(clip, 2.0_dp)
    end select
  end function

  ! Leaves the best point in z.
  subroutine show()
    type(osga_result) :: r
    real(dp) :: gap, bound
    integer :: i
    r = solver%result()
    z = r%x
    gap = solver%gap(ieee_value(gap, ieee_positive_inf))
    bound = solver%bound(z)
    print '(4(i0, 1x), *(es26.17e3))', r%status, r%evaluations, r%subgradients, r%iterations, &
      r%f, r%gap, r%radius, r%eta, gap, bound, (z(i), x(i), i=1, n)
  end subroutine

end program
