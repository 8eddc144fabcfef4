! The problems of structure.c, with indices that count from 1.
module own_penalty
  use problem, only: dp
  implicit none
contains
  subroutine own_value(x, value, stat)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: value
    integer, intent(out) :: stat
    value = 2.5_dp*sum(abs(x))
    stat = 0
  end subroutine

  subroutine own_step(x, t, stat)
    real(dp), intent(inout) :: x(:)
    real(dp), intent(in) :: t
    integer, intent(out) :: stat
    x = sign(max(abs(x) - 2.5_dp*t, 0.0_dp), x)
    stat = 0
  end subroutine
end module

program structure
  use, intrinsic :: iso_fortran_env, only: int8, int64
  use problem, only: dp, check, status_of
  use own_penalty
  use osga
  implicit none

  real(dp), parameter :: tight = 1e-9_dp
  type(osga_solver) :: solver
  real(dp), target :: x(4), g(4)
  character(200) :: message
  integer :: stat

  call polyhedron()
  call penalties()
  call parts()
  call constraints()
  call solver%free()

contains

  subroutine refused(code, words)
    integer, intent(in) :: code
    character(*), intent(in) :: words
    call check(stat == code .and. index(message, words) > 0, words//' in '//trim(message))
  end subroutine

  subroutine near(got, want, what)
    real(dp), intent(in) :: got(:)
    real, intent(in) :: want(:)
    character(*), intent(in) :: what
    if (maxval(abs(got - want)) > 2e-3_dp) print *, got
    call check(maxval(abs(got - want)) <= 2e-3_dp, what)
  end subroutine

  ! Minimises half the squared distance from (1, 2, 3, 4).
  subroutine nearest_is(want, what)
    real, intent(in) :: want(:)
    character(*), intent(in) :: what
    do while (solver%step() /= OSGA_DONE)
      g = x - [1, 2, 3, 4]
      call solver%supply(sum(g**2)/2)
    end do
    call check(status_of(solver) == OSGA_CONVERGED, 'convergence of '//what)
    call near(x, want, what)
  end subroutine

  subroutine polyhedron()
    real(dp) :: a(3, 4), lower(4), multipliers(2)
    type(osga_row) :: rows(2), unset(1)
    a = 7
    a(1, :) = 1
    lower = -9
    x = 0
    rows(1) = osga_row(a(1, :), OSGA_EQUAL_TO, 6.0_dp)
    rows(2) = osga_row([3, 4], [1.0_dp, -1.0_dp], OSGA_AT_LEAST, 0.0_dp)
    call solver%init(x, g, osga_polyhedron(rows, lower), rel_tol=tight)
    call nearest_is([0.0, 1.0, 2.5, 2.5], 'rows')
    call solver%multipliers(multipliers)
    call near(multipliers, [1.0, -0.5], 'multipliers of rows')
    call solver%multipliers(multipliers(:1), stat, message)
    call refused(OSGA_ERROR_ARGUMENT, 'multipliers has size 1, not 2')

    call solver%warm_start(bound=[1.0_dp], stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'bound has size 1, not 2')
    call solver%warm_start(bound=[-99.0_dp, 0.0_dp], stat=stat, errmsg=message)
    call refused(OSGA_ERROR_INFEASIBLE, 'rows[1]')
    lower(1) = 2
    call solver%warm_start(lower=lower, bound=[5.0_dp, 0.0_dp])
    call nearest_is([2.0, 0.0, 1.5, 1.5], 'moved rows')

    call solver%init(x, g, osga_polyhedron(unset), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'rows[1] was never set')
    call bad_row(osga_row([4, 0], a(1, :2), OSGA_AT_MOST, 0.0_dp), 'rows[2].index[2] is 0; it must be from 1 to 4')
    call bad_row(osga_row([4, 4], a(1, :2), OSGA_AT_MOST, 0.0_dp), 'rows[2].index[2] repeats variable 4')
    call bad_row(osga_row([4], a(1, :2), OSGA_AT_MOST, 0.0_dp), 'rows[2].value has size 2, not 1')
    call bad_row(osga_row(a(1, :3), OSGA_AT_MOST, 0.0_dp), 'rows[2].value has size 3, not 4')
    call bad_row(osga_row(a(1, :), 0, 0.0_dp), 'rows[2].sense is 0')
  end subroutine

  subroutine bad_row(row, words)
    type(osga_row), intent(in) :: row
    character(*), intent(in) :: words
    type(osga_row) :: rows(2)
    rows(1) = osga_row([1], [1.0_dp], OSGA_AT_MOST, 1.0_dp)
    rows(2) = row
    call solver%init(x, g, osga_polyhedron(rows), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, words)
  end subroutine

  subroutine penalties()
    type(osga_group) :: groups(2)
    call solver%init(x, g, penalty=osga_l1([real(dp) :: 2, 3, 1, 0]), rel_tol=tight, memory_bytes=2_int64**32)
    call nearest_is([0.0, 0.0, 2.0, 4.0], 'l1')
    call check(maxval(abs(x(:2))) <= 0, 'exact zeros')
    call solver%warm_start(weights=[real(dp) :: 2, 1, -1, 5], stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'weights[3]')
    call solver%warm_start(weights=[real(dp) :: 2, 1, 1, 5])
    call nearest_is([0.0, 1.0, 2.0, 0.0], 'new weights')

    groups(1) = osga_group([2, 1])
    groups(2) = osga_group([3, 4])
    call solver%init(x, g, penalty=osga_group_norm(groups), rel_tol=tight)
    call nearest_is([1 - 1/sqrt(5.0), 2 - 2/sqrt(5.0), 2.4, 3.2], 'groups')
    call solver%warm_start(weights=[3.0_dp, 2.5_dp])
    call nearest_is([0.0, 0.0, 1.5, 2.0], 'weighted groups')
    call solver%init(x, g, penalty=osga_group_norm(groups, [1.0_dp]), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'weights has size 1, not 2')

    call solver%init(x, g, penalty=osga_proximal(own_value, own_step), rel_tol=tight)
    call nearest_is([0.0, 0.0, 0.5, 1.5], 'own penalty')
  end subroutine

  subroutine parts()
    real(dp), parameter :: cost(3) = [1, 2, 3]
    real(dp), target :: price(1), slopes(3)
    real(dp) :: made(3), plan(3)
    integer(int8), allocatable :: bytes(:)
    price = 0
    call solver%init(price, slopes(:1), parts=3, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'g has size 1, not 3')
    call solver%init(price, slopes, parts=3, primal=1)
    call check(solver%step() == OSGA_NEED_FG, 'first request')
    call solver%supply_all(cost(:2), cost, stat, message)
    call refused(OSGA_ERROR_ARGUMENT, 'values has size 2, not 3')
    call solver%supply_all(cost, cost(:2), stat, message)
    call refused(OSGA_ERROR_ARGUMENT, 'primal has size 2, not 3')
    do while (solver%step() /= OSGA_DONE)
      made = merge(2, 0, price(1) > cost)
      slopes = made - 1
      call solver%supply_all((price(1) - cost)*made - price(1), made)
    end do
    call solver%write_to(bytes)
    call solver%init(price, slopes, parts=3, primal=1)
    call solver%read_from(bytes)
    call solver%primal(plan)
    call near(plan, [2.0, 1.0, 0.0], 'the recovered plan')
  end subroutine

  subroutine constraints()
    real(dp), target :: u(2), slopes(2, 3)
    real(dp), pointer :: flat(:)
    real(dp) :: least_first, multipliers(2)
    type(osga_result) :: r
    integer :: round
    u = 0
    flat(1:size(slopes)) => slopes
    do round = 1, 2
      least_first = merge(-5, 3, round == 1)
      call solver%init(u, flat, constraints=2, constraint_tol=tight, rel_tol=1e-8_dp)
      do while (solver%step() /= OSGA_DONE)
        slopes(:, 1) = 1
        slopes(:, 2) = 2*u
        slopes(:, 3) = [-1, 0]
        call solver%supply_all([sum(u), sum(u**2) - 2, least_first - u(1)])
      end do
      r = solver%result()
      if (round == 2) exit
      call solver%multipliers(multipliers)
      call near([u, multipliers], [-1.0, -1.0, 0.5, 0.0], 'the disc')
      call check(r%status == OSGA_CONVERGED .and. r%violation <= tight, 'feasible')
    end do
    call check(r%status == OSGA_INFEASIBLE .and. r%violation > 1, 'infeasible')
  end subroutine

end program
