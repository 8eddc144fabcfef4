! Tests of what the module adds to the C library. Runs in an empty folder.
program calls
  use, intrinsic :: iso_fortran_env, only: int8
  use problem
  implicit none

  type :: particle
    real(dp) :: position, mass
  end type

  type(osga_solver) :: solver
  real(dp), target :: x(n), g(n)
  real(dp) :: undisturbed(n)
  character(200) :: message
  integer :: stat

  x = 0
  call solver%init(x, g, osga_box(low, high), max_evaluations=200)
  call advance(solver, x, g, 1.0_dp, 1000)
  undisturbed = x

  if (command_argument_count() > 0) call solver%init(x, g, mu=-1.0_dp)
  call sections()
  call wrong_sizes()
  call target_of_zero()
  call moving_bounds()
  call checkpoints()
  call lifetimes()
  call check(osga_status_string(OSGA_CONVERGED) == 'Converged', 'status word')
  call check(index(osga_status_message(OSGA_UNBOUNDED), 'without limit') > 0, 'status advice')

contains

  subroutine refused(code, words)
    integer, intent(in) :: code
    character(*), intent(in) :: words
    call check(stat == code .and. index(message, words) > 0, words//' in '//trim(message))
    stat = 0
    message = ''
  end subroutine

  subroutine ends_undisturbed(s, u, v, what)
    type(osga_solver), intent(inout) :: s
    real(dp), intent(inout), target :: u(:), v(:)
    character(*), intent(in) :: what
    call advance(s, u, v, 1.0_dp, 1000)
    call check(maxval(abs(u - undisturbed)) <= 0, what)
  end subroutine

  subroutine sections()
    real(dp), target :: table(n, n), column(n, 1)
    real(dp), pointer :: flat(:)
    real(dp), allocatable, target :: shifted(:)
    type(particle), target :: particles(n)
    real(dp) :: f
    type(osga_result) :: r

    table = 0
    particles = particle(0, 1)
    call solver%init(table(1, :), g, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'x is not contiguous')
    call solver%init(x, g(n:1:-1), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'g is not contiguous')
    call solver%init(particles%position, g, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'x is not contiguous')

    ! A column will do, and so will any lower bound. What is only read may be
    ! any section, and may change or vanish after the call.
    allocate (shifted(-3:n - 4))
    shifted = 0
    table(2, :) = low
    call solver%init(shifted, table(:, 3), osga_box(table(2, :), 2*high/2), max_evaluations=200)
    table(2, :) = 99
    call ends_undisturbed(solver, shifted, table(:, 3), 'sections as bounds')

    column = 0
    flat(1:size(column)) => column
    call solver%init(flat, g, osga_box(low, high), max_evaluations=200)
    call ends_undisturbed(solver, flat, g, 'a field of rank two')

    x = 0
    call solver%init(x, g, osga_box(low, high))
    call advance(solver, x, g, 1.0_dp, 1)
    table(4, :) = undisturbed
    call terms(0, 1.0_dp, table(4, :), f, table(5, :))
    call solver%offer(table(4, :), f, table(5, :))
    r = solver%result()
    call check(maxval(abs(r%x - undisturbed)) <= 0 .and. r%err == '', 'a section as an offer')
    f = solver%bound(undisturbed)
    call check(abs(solver%bound(table(4, :)) - f) <= 0, 'a section in bound')
  end subroutine

  subroutine wrong_sizes()
    real(dp), allocatable, target :: unallocated(:)
    real(dp) :: f
    call solver%offer(low(2:), 1.0_dp, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'x has size 10, not 11')
    call solver%offer(low, 1.0_dp, high(3:), stat, message)
    call refused(OSGA_ERROR_ARGUMENT, 'g has size 9, not 11')
    f = solver%bound(low(2:), stat, message)
    call refused(OSGA_ERROR_ARGUMENT, 'z has size 10')
    call solver%init(x, g(2:), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'g has size 10')
    call solver%init(x(1:0), g(1:0), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'x is empty')
    call solver%init(unallocated, g, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'x is not allocated')
    call solver%init(x, g, osga_box(upper=high(:5)), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'upper has size 5')
    call solver%init(x, g, diagonal=high(:0), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'diagonal has size 0')
    call solver%init(x, g, memory=1, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'option memory')
    call solver%init(x, g, threads=-1, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'option threads')
    call solver%init(x, x, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'overlap')
    call solver%init(x, g, osga_projection(give_up), stat=stat, errmsg=message)
    if (stat == 0) call check(solver%step(stat, message) == OSGA_DONE, 'a failed step ends the loop')
    call refused(OSGA_ERROR_CALLBACK, 'project failed with code 11')
  end subroutine

  subroutine target_of_zero()
    call solver%init(x, g, target=0.0_dp)
    call check(solver%step() == OSGA_NEED_FG, 'first request')
    g = 1
    call solver%supply(-1.0_dp)
    call check(solver%step() == OSGA_DONE, 'a target of zero ends the run')
    call check(status_of(solver) == OSGA_TARGET_REACHED, 'a target of zero counts')
  end subroutine

  subroutine moving_bounds()
    real(dp), parameter :: three(n) = 3, far(n) = huge(1.0_dp)
    call solver%init(x, g, osga_box(-far, far))
    call advance(solver, x, g, 1.0_dp, 10000)
    call check(status_of(solver) == OSGA_CONVERGED, 'huge bounds are open')
    call solver%init(x, g, osga_box(lower=low))
    call advance(solver, x, g, 1.0_dp, 1000)
    call solver%warm_start(upper=high, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'made without upper')
    call solver%warm_start(lower=low(2:), stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'lower has size 10')
    call solver%warm_start(lower=three, normal=high, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_ARGUMENT, 'made without normal')
    call solver%warm_start()
    call advance(solver, x, g, 1.0_dp, 1000)
    call check(maxval(x) < 2, 'a refused warm start moves no bound')
    call solver%warm_start(lower=three)
    call advance(solver, x, g, 1.0_dp, 1000)
    call check(minval(x) >= 3 .and. maxval(x) < 3.001_dp, 'the answer follows the bound')
  end subroutine

  subroutine checkpoints()
    character(30), parameter :: padded = 'state'
    integer(int8), allocatable :: bytes(:)
    x = 0
    call solver%init(x, g, osga_box(low, high), max_evaluations=200)
    call solver%load(padded, stat, message)
    call refused(OSGA_ERROR_NO_FILE, 'state')
    call advance(solver, x, g, 1.0_dp, 3)
    call solver%save(padded)
    call solver%write_to(bytes)

    x = 1
    call solver%init(x, g, osga_box(low, high), max_evaluations=200)
    call solver%load('state')
    call ends_undisturbed(solver, x, g, 'resumed from a file')
    call solver%read_from(bytes(2:), stat, message)
    call refused(OSGA_ERROR_CHECKPOINT, 'checkpoint')
    call solver%read_from(bytes)
    call check(status_of(solver) == OSGA_RUNNING, 'restored from memory')
    call ends_undisturbed(solver, x, g, 'resumed from memory')
  end subroutine

  subroutine lifetimes()
    type(osga_solver) :: never_made, copy
    type(osga_result) :: r
    call check(never_made%step(stat, message) == OSGA_DONE, 'a failed step ends the loop')
    call refused(OSGA_ERROR_HANDLE, 'never made')
    copy = solver
    call copy%free()
    call solver%warm_start(lower=low, stat=stat, errmsg=message)
    call refused(OSGA_ERROR_HANDLE, 'freed')
    r = solver%result(stat, message)
    call refused(OSGA_ERROR_HANDLE, 'freed')
    call check(r%status == OSGA_INVALID .and. .not. associated(r%x), 'no result')
    call solver%free(stat, message)
    call refused(OSGA_ERROR_HANDLE, 'freed')
  end subroutine

end program
