! osga: minimise a convex function from its values and subgradients.
!
! Compile this Fortran 2008 module with your program, and link with -losga.
! The manual is docs/fortran.md.
!
! Every procedure that can fail takes optional stat and errmsg, as ALLOCATE does.
! stat is 0 or a negative OSGA_ERROR_ code. Without it, a failure prints its
! message and stops the program.
module osga
  use, intrinsic :: iso_c_binding, dp => c_double, i8 => c_int64_t
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: osga_callback, osga_status_string, osga_status_message
  public :: osga_box, osga_ball, osga_l1_ball, osga_simplex, osga_halfspace, osga_hyperplane, osga_projection

  ! osga.h explains the constants. Here a domain is made by a function, so the
  ! numbers of the kinds are private.
  integer, parameter, public :: OSGA_DONE = 0, OSGA_NEED_F = 1, OSGA_NEED_FG = 2
  integer, parameter, public :: OSGA_RUNNING = 0, OSGA_CONVERGED = 1, OSGA_TARGET_REACHED = 2, &
    OSGA_ETA_REACHED = 3, OSGA_EVALUATION_LIMIT = 4, OSGA_ITERATION_LIMIT = 5, OSGA_STOPPED = 6, &
    OSGA_STALLED = 7, OSGA_UNBOUNDED = 8, OSGA_NOT_CONVEX = 9, OSGA_BAD_START = 10, OSGA_INVALID = 11
  integer, parameter, public :: OSGA_ERROR_ARGUMENT = -1, OSGA_ERROR_HANDLE = -2, OSGA_ERROR_BUSY = -3, &
    OSGA_ERROR_CALLBACK = -4, OSGA_ERROR_CHECKPOINT = -5, OSGA_ERROR_NO_FILE = -6, OSGA_ERROR_FORK = -7, &
    OSGA_ERROR_INTERNAL = -8
  integer, parameter, public :: OSGA_DEFAULT = 0, OSGA_CLASSIC = 1
  integer, parameter :: KIND_FREE_SPACE = 0, KIND_BOX = 1, KIND_BALL = 2, KIND_L1_BALL = 3, &
    KIND_SIMPLEX = 4, KIND_HALFSPACE = 5, KIND_HYPERPLANE = 6, KIND_PROJECTION = 7

  abstract interface
    ! Replaces v in place, and sets stat to 0 unless it fails.
    subroutine osga_callback(v, stat)
      import :: dp
      real(dp), intent(inout) :: v(:)
      integer, intent(out) :: stat
    end subroutine
  end interface

  ! The structs of osga.h.
  type, bind(c) :: c_domain
    integer(c_int) :: kind = 0
    type(c_ptr) :: lower = c_null_ptr, upper = c_null_ptr, center = c_null_ptr, normal = c_null_ptr
    real(dp) :: radius = 0, sum = 0, offset = 0, diameter = 0
    type(c_funptr) :: project = c_null_funptr
    type(c_ptr) :: project_data = c_null_ptr
  end type

  type, bind(c) :: c_options
    integer(c_size_t) :: size = 0
    integer(c_int) :: method = 0, memory = 0
    type(c_domain) :: domain
    real(dp) :: mu = 0, radius = 0, rel_tol = 0, abs_tol = 0, eta_tol = 0, target = 0
    integer(c_int) :: has_target = 0, single_evaluation = 0
    integer(i8) :: max_evaluations = 0, max_iterations = 0
    real(dp) :: noise = 0
    type(c_ptr) :: diagonal = c_null_ptr
    real(dp) :: q0 = 0, lambda = 0, alpha_max = 0, kappa = 0, kappa_prime = 0
    integer(i8) :: threads = 0
    type(c_funptr) :: all_reduce = c_null_funptr
    type(c_ptr) :: all_reduce_data = c_null_ptr
  end type

  type, bind(c) :: c_result
    type(c_ptr) :: x
    real(dp) :: f, gap, radius, eta
    integer(i8) :: evaluations, subgradients, iterations
    integer(c_int) :: status
    type(c_ptr) :: err
  end type

  type :: callback
    procedure(osga_callback), pointer, nopass :: run => null()
  end type

  ! A feasible set, with its own copy of its arrays. By default, all of space.
  type, public :: osga_domain
    private
    type(c_domain) :: c
    real(dp), allocatable :: lower(:), upper(:), center(:), normal(:)
    type(callback) :: project
  end type

  ! What the library points to during a run.
  type :: storage
    type(osga_domain) :: domain
    real(dp), allocatable :: diagonal(:), work(:)
    type(callback) :: all_reduce
  end type

  ! A run, ended or not. x is the best point, to be read before the next call.
  type, public :: osga_result
    real(dp), pointer :: x(:) => null()
    real(dp) :: f = huge(1.0_dp), gap = huge(1.0_dp), radius = 0, eta = huge(1.0_dp)
    integer(i8) :: evaluations = 0, subgradients = 0, iterations = 0
    integer :: status = OSGA_INVALID
    character(:), allocatable :: err
  end type

  ! A copy made by assignment is the same solver, not a second one.
  type, public :: osga_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: n = 0
    type(storage), pointer :: kept => null()
  contains
    procedure :: init, step, supply, offer, gap, bound, warm_start, load, write_to, read_from
    procedure :: result => get_result, stop => stop_run, continue => continue_run, save => save_run
    procedure :: free => free_solver
  end type

  interface
    integer(i8) function c_work_len(n, opt) bind(c, name='osga_work_len')
      import
      integer(i8), value :: n
      type(c_options), intent(in) :: opt
    end function
    integer(c_int) function c_new(solver, n, x, g, work, opt) bind(c, name='osga_new')
      import
      type(c_ptr), intent(out) :: solver
      integer(i8), value :: n
      type(c_ptr), value :: x, g, work
      type(c_options), intent(in) :: opt
    end function
    integer(c_int) function c_step(solver) bind(c, name='osga_step')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_supply(solver, f) bind(c, name='osga_supply')
      import
      type(c_ptr), value :: solver
      real(dp), value :: f
    end function
    integer(c_int) function c_offer(solver, x, f, g) bind(c, name='osga_offer')
      import
      type(c_ptr), value :: solver, x, g
      real(dp), value :: f
    end function
    integer(c_int) function c_get_result(solver, r) bind(c, name='osga_get_result')
      import
      type(c_ptr), value :: solver
      type(c_result), intent(out) :: r
    end function
    integer(c_int) function c_gap(solver, radius, gap) bind(c, name='osga_gap')
      import
      type(c_ptr), value :: solver
      real(dp), value :: radius
      real(dp), intent(inout) :: gap
    end function
    integer(c_int) function c_bound(solver, z, bound) bind(c, name='osga_bound')
      import
      type(c_ptr), value :: solver, z
      real(dp), intent(inout) :: bound
    end function
    integer(c_int) function c_stop(solver) bind(c, name='osga_stop')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_continue(solver, max_evaluations, max_iterations) bind(c, name='osga_continue')
      import
      type(c_ptr), value :: solver
      integer(i8), value :: max_evaluations, max_iterations
    end function
    integer(c_int) function c_warm_start(solver) bind(c, name='osga_warm_start')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_save(solver, path) bind(c, name='osga_save')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_load(solver, path) bind(c, name='osga_load')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(i8) function c_write_to(solver, buffer, size) bind(c, name='osga_write_to')
      import
      type(c_ptr), value :: solver, buffer
      integer(c_size_t), value :: size
    end function
    integer(i8) function c_read_from(solver, buffer, size) bind(c, name='osga_read_from')
      import
      type(c_ptr), value :: solver
      integer(c_int8_t), intent(in) :: buffer(*)
      integer(c_size_t), value :: size
    end function
    integer(c_int) function c_free(solver) bind(c, name='osga_free')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_status_string(status) bind(c, name='osga_status_string')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_status_message(status) bind(c, name='osga_status_message')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_error_message() bind(c, name='osga_error_message')
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! lower <= x <= upper. An absent side is open.
  type(osga_domain) function osga_box(lower, upper) result(d)
    real(dp), intent(in), optional :: lower(:), upper(:)
    d%c%kind = KIND_BOX
    if (present(lower)) allocate (d%lower(size(lower)), source=lower)
    if (present(upper)) allocate (d%upper(size(upper)), source=upper)
  end function

  ! norm2(x - center) <= radius. An absent center is the origin.
  type(osga_domain) function osga_ball(center, radius) result(d)
    real(dp), intent(in), optional :: center(:)
    real(dp), intent(in) :: radius
    d%c = c_domain(KIND_BALL, radius=radius)
    if (present(center)) allocate (d%center(size(center)), source=center)
  end function

  ! sum(abs(x)) <= radius.
  type(osga_domain) function osga_l1_ball(radius) result(d)
    real(dp), intent(in) :: radius
    d%c = c_domain(KIND_L1_BALL, radius=radius)
  end function

  ! x >= 0, with the given sum, by default 1.
  type(osga_domain) function osga_simplex(sum) result(d)
    real(dp), intent(in), optional :: sum
    d%c%kind = KIND_SIMPLEX
    if (present(sum)) d%c%sum = sum
  end function

  ! dot_product(normal, x) <= offset.
  type(osga_domain) function osga_halfspace(normal, offset) result(d)
    real(dp), intent(in) :: normal(:), offset
    d%c = c_domain(KIND_HALFSPACE, offset=offset)
    allocate (d%normal(size(normal)), source=normal)
  end function

  ! dot_product(normal, x) = offset.
  type(osga_domain) function osga_hyperplane(normal, offset) result(d)
    real(dp), intent(in) :: normal(:), offset
    d = osga_halfspace(normal, offset)
    d%c%kind = KIND_HYPERPLANE
  end function

  ! Any closed convex set: project replaces v with the nearest point of it.
  type(osga_domain) function osga_projection(project, diameter) result(d)
    procedure(osga_callback) :: project
    real(dp), intent(in), optional :: diameter
    d%c%kind = KIND_PROJECTION
    d%project%run => project
    if (present(diameter)) d%c%diameter = diameter
  end function

  ! Starts a run from x, in place of any earlier one. The solver works in x and g
  ! until it is freed, so they must be contiguous and have the TARGET attribute.
  ! As pointer dummies they are never copied, and the compiler checks the latter.
  recursive subroutine init(self, x, g, domain, method, memory, mu, radius, rel_tol, abs_tol, eta_tol, &
      target, max_evaluations, max_iterations, noise, diagonal, q0, lambda, alpha_max, kappa, kappa_prime, &
      single_evaluation, threads, all_reduce, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), pointer, intent(in) :: x(:), g(:)
    type(osga_domain), intent(in), optional :: domain
    integer, intent(in), optional :: method, memory, max_evaluations, max_iterations, threads
    real(dp), intent(in), optional :: mu, radius, rel_tol, abs_tol, eta_tol, target, noise, diagonal(:)
    real(dp), intent(in), optional :: q0, lambda, alpha_max, kappa, kappa_prime
    logical, intent(in), optional :: single_evaluation
    procedure(osga_callback), optional :: all_reduce
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_options) :: opt
    character(100) :: fault
    type(c_ptr) :: work
    integer(i8) :: length
    integer :: code

    call self%free(code)
    if (code == OSGA_ERROR_BUSY) then
      call report(code, stat, errmsg)
      return
    end if
    allocate (self%kept)
    self%n = 0
    if (associated(x)) self%n = size(x)
    fault = ''
    call check_buffer('x', x, self%n, fault)
    call check_buffer('g', g, self%n, fault)

    opt%size = c_sizeof(opt)
    if (present(method)) opt%method = method
    if (present(memory)) opt%memory = memory
    if (present(mu)) opt%mu = mu
    if (present(radius)) opt%radius = radius
    if (present(rel_tol)) opt%rel_tol = rel_tol
    if (present(abs_tol)) opt%abs_tol = abs_tol
    if (present(eta_tol)) opt%eta_tol = eta_tol
    if (present(target)) opt%target = target
    if (present(target)) opt%has_target = 1
    if (present(max_evaluations)) opt%max_evaluations = max_evaluations
    if (present(max_iterations)) opt%max_iterations = max_iterations
    if (present(noise)) opt%noise = noise
    if (present(q0)) opt%q0 = q0
    if (present(lambda)) opt%lambda = lambda
    if (present(alpha_max)) opt%alpha_max = alpha_max
    if (present(kappa)) opt%kappa = kappa
    if (present(kappa_prime)) opt%kappa_prime = kappa_prime
    if (present(single_evaluation)) opt%single_evaluation = merge(1, 0, single_evaluation)
    if (present(threads)) opt%threads = threads
    if (present(diagonal)) allocate (self%kept%diagonal(size(diagonal)), source=diagonal)
    if (present(domain)) self%kept%domain = domain
    if (present(all_reduce)) self%kept%all_reduce%run => all_reduce
    call point_at(self%kept, self%n, opt, fault)

    ! Every rank must reach c_new, so that a fault on one fails them all. It
    ! fails without work, and words the fault itself if the options are to blame.
    work = c_null_ptr
    length = c_work_len(int(self%n, i8), opt)
    if (fault == '' .and. length > 0) then
      allocate (self%kept%work(length), stat=code)
      if (code == 0) work = c_loc(self%kept%work)
      if (code /= 0) write (fault, '(a, i0, a)') 'no memory for a workspace of ', length, ' reals'
    end if
    if (fault == '') then
      code = c_new(self%handle, int(self%n, i8), c_loc(x(lbound(x, 1))), c_loc(g(lbound(g, 1))), work, opt)
    else
      code = c_new(self%handle, int(self%n, i8), c_null_ptr, c_null_ptr, work, opt)
    end if
    if (code /= 0) deallocate (self%kept)
    call report(code, stat, errmsg, fault)
  end subroutine

  ! Returns OSGA_NEED_FG, OSGA_NEED_F or OSGA_DONE. After a failure it returns
  ! OSGA_DONE too, so that the caller's loop ends.
  recursive integer function step(self, stat, errmsg) result(op)
    class(osga_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    op = c_step(self%handle)
    call report(op, stat, errmsg)
    op = max(op, OSGA_DONE)
  end function

  ! Answers the request with the value f.
  recursive subroutine supply(self, f, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in) :: f
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_supply(self%handle, f), stat, errmsg)
  end subroutine

  ! Offers a feasible point that the caller has evaluated. Any section will do.
  recursive subroutine offer(self, x, f, g, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in) :: x(:), f
    real(dp), intent(in), optional :: g(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable, target :: x_copy(:), g_copy(:)
    type(c_ptr) :: x_at, g_at
    character(100) :: fault
    fault = ''
    allocate (x_copy(size(x)), source=x)
    if (present(g)) allocate (g_copy(size(g)), source=g)
    call locate('x', x_copy, self%n, x_at, fault)
    call locate('g', g_copy, self%n, g_at, fault)
    if (fault /= '') x_at = c_null_ptr
    call report(c_offer(self%handle, x_at, f, g_at), stat, errmsg, fault)
  end subroutine

  recursive type(osga_result) function get_result(self, stat, errmsg) result(r)
    class(osga_solver), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_result) :: c
    integer :: code
    code = c_get_result(self%handle, c)
    call report(code, stat, errmsg)
    if (code /= 0) then
      call copy_text(c_error_message(), r%err)
      return
    end if
    r = osga_result(null(), c%f, c%gap, c%radius, c%eta, c%evaluations, c%subgradients, c%iterations, c%status)
    call c_f_pointer(c%x, r%x, [self%n])
    call copy_text(c%err, r%err)
  end function

  ! No feasible point within radius of the best point is better by more than this.
  recursive real(dp) function gap(self, radius, stat, errmsg)
    class(osga_solver), intent(in) :: self
    real(dp), intent(in) :: radius
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    gap = huge(gap)
    call report(c_gap(self%handle, radius, gap), stat, errmsg)
  end function

  ! The best value is at most f(z) plus this, for any feasible z.
  recursive real(dp) function bound(self, z, stat, errmsg)
    class(osga_solver), intent(in) :: self
    real(dp), intent(in) :: z(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable, target :: z_copy(:)
    type(c_ptr) :: z_at
    character(100) :: fault
    fault = ''
    bound = huge(bound)
    allocate (z_copy(size(z)), source=z)
    call locate('z', z_copy, self%n, z_at, fault)
    call report(c_bound(self%handle, z_at, bound), stat, errmsg, fault)
  end function

  ! Ends the run as OSGA_STOPPED, and puts the best point in x.
  recursive subroutine stop_run(self, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_stop(self%handle), stat, errmsg)
  end subroutine

  ! Sets new total limits, and reopens a run that a limit or stop ended.
  recursive subroutine continue_run(self, max_evaluations, max_iterations, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer, intent(in), optional :: max_evaluations, max_iterations
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i8) :: limits(2)
    limits = 0
    if (present(max_evaluations)) limits(1) = max_evaluations
    if (present(max_iterations)) limits(2) = max_iterations
    call report(c_continue(self%handle, limits(1), limits(2)), stat, errmsg)
  end subroutine

  ! Starts a new run on a changed function, from x, with the scale learnt so far.
  ! Each array that is present replaces the one that the domain was made with.
  recursive subroutine warm_start(self, lower, upper, center, normal, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in), optional :: lower(:), upper(:), center(:), normal(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_result) :: c
    character(100) :: fault
    integer :: code
    fault = ''
    code = c_get_result(self%handle, c) ! A copy may have freed what self%kept points to.
    if (code == 0) then
      call check_replacement('lower', self%kept%domain%lower, lower, fault)
      call check_replacement('upper', self%kept%domain%upper, upper, fault)
      call check_replacement('center', self%kept%domain%center, center, fault)
      call check_replacement('normal', self%kept%domain%normal, normal, fault)
      call share_fault(self%kept%all_reduce, fault)
      if (fault /= '') code = OSGA_ERROR_ARGUMENT
    end if
    if (code == 0) then
      if (present(lower)) self%kept%domain%lower(:) = lower
      if (present(upper)) self%kept%domain%upper(:) = upper
      if (present(center)) self%kept%domain%center(:) = center
      if (present(normal)) self%kept%domain%normal(:) = normal
      code = c_warm_start(self%handle)
    end if
    call report(code, stat, errmsg, fault)
  end subroutine

  ! Replaces the file at path with a checkpoint, atomically.
  recursive subroutine save_run(self, path, stat, errmsg)
    class(osga_solver), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_save(self%handle, trim(path)//c_null_char), stat, errmsg)
  end subroutine

  ! Restores a checkpoint into a solver with the same size and options.
  recursive subroutine load(self, path, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_load(self%handle, trim(path)//c_null_char), stat, errmsg)
  end subroutine

  ! Allocates bytes and writes a checkpoint there.
  recursive subroutine write_to(self, bytes, stat, errmsg)
    class(osga_solver), intent(in) :: self
    integer(c_int8_t), allocatable, target, intent(out) :: bytes(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i8) :: length
    integer :: code
    length = c_write_to(self%handle, c_null_ptr, 0_c_size_t)
    if (length > 0) then
      allocate (bytes(length), stat=code)
      if (code /= 0) then
        call fail(OSGA_ERROR_CHECKPOINT, 'osga: no memory for the checkpoint', stat, errmsg)
        return
      end if
      length = c_write_to(self%handle, c_loc(bytes), int(length, c_size_t))
    end if
    call report(int(min(length, 0_i8)), stat, errmsg)
  end subroutine

  ! Is load for a checkpoint in memory.
  recursive subroutine read_from(self, bytes, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer(c_int8_t), intent(in) :: bytes(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(int(min(c_read_from(self%handle, bytes, size(bytes, kind=c_size_t)), 0_i8)), stat, errmsg)
  end subroutine

  ! Releases the solver and its workspace.
  recursive subroutine free_solver(self, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer :: code
    code = c_free(self%handle)
    if (code == 0) deallocate (self%kept)
    call report(code, stat, errmsg)
  end subroutine

  ! A status as one word.
  recursive function osga_status_string(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call copy_text(c_status_string(status), text)
  end function

  ! What a status means, and what to do about it.
  recursive function osga_status_message(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call copy_text(c_status_message(status), text)
  end function

  ! Sets the pointers of opt.
  recursive subroutine point_at(kept, n, opt, fault)
    type(storage), pointer, intent(in) :: kept
    integer, intent(in) :: n
    type(c_options), intent(inout) :: opt
    character(*), intent(inout) :: fault
    opt%domain = kept%domain%c
    call locate('lower', kept%domain%lower, n, opt%domain%lower, fault)
    call locate('upper', kept%domain%upper, n, opt%domain%upper, fault)
    call locate('center', kept%domain%center, n, opt%domain%center, fault)
    call locate('normal', kept%domain%normal, n, opt%domain%normal, fault)
    call locate('diagonal', kept%diagonal, n, opt%diagonal, fault)
    if (associated(kept%domain%project%run)) opt%domain%project = c_funloc(run_callback)
    opt%domain%project_data = c_loc(kept%domain%project)
    if (associated(kept%all_reduce%run)) opt%all_reduce = c_funloc(run_callback)
    opt%all_reduce_data = c_loc(kept%all_reduce)
  end subroutine

  recursive integer(c_int) function run_callback(v, n, data) result(code) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(inout) :: v(n)
    type(c_ptr), value :: data
    type(callback), pointer :: user
    call c_f_pointer(data, user)
    call user%run(v, code)
  end function

  ! Gives the address of an array, or NULL if it is absent or not of size n.
  recursive subroutine locate(name, array, n, address, fault)
    character(*), intent(in) :: name
    real(dp), allocatable, target, intent(in) :: array(:)
    integer, intent(in) :: n
    type(c_ptr), intent(out) :: address
    character(*), intent(inout) :: fault
    address = c_null_ptr
    if (.not. allocated(array)) return
    call check_size(name, size(array), n, fault)
    if (size(array) == n .and. n > 0) address = c_loc(array)
  end subroutine

  recursive subroutine check_replacement(name, old, new, fault)
    character(*), intent(in) :: name
    real(dp), allocatable, intent(in) :: old(:)
    real(dp), intent(in), optional :: new(:)
    character(*), intent(inout) :: fault
    if (.not. present(new) .or. fault /= '') return
    if (allocated(old)) then
      call check_size(name, size(new), size(old), fault)
    else
      fault = 'the domain was made without '//name
    end if
  end subroutine

  ! Makes a fault on one rank a fault on all.
  recursive subroutine share_fault(all_reduce, fault)
    type(callback), intent(in) :: all_reduce
    character(*), intent(inout) :: fault
    real(dp) :: faults(1)
    integer :: code
    if (.not. associated(all_reduce%run)) return
    faults = merge(1, 0, fault /= '')
    call all_reduce%run(faults, code)
    if (fault == '' .and. code /= 0) fault = 'the callback all_reduce failed'
    if (fault == '' .and. faults(1) > 0) fault = 'the arguments on another rank were refused'
  end subroutine

  ! IS_CONTIGUOUS would do, but some compilers say yes to a section such as p(:)%x.
  recursive subroutine check_buffer(name, array, n, fault)
    character(*), intent(in) :: name
    real(dp), pointer, intent(in) :: array(:)
    integer, intent(in) :: n
    character(*), intent(inout) :: fault
    real(dp), pointer :: pair(:)
    if (fault /= '') return
    if (.not. associated(array)) then
      fault = name//' is not allocated or associated'
    else if (size(array) == 0) then
      fault = name//' is empty'
    else if (size(array) > 1) then
      call c_f_pointer(c_loc(array(lbound(array, 1))), pair, [2])
      if (.not. c_associated(c_loc(pair(2)), c_loc(array(lbound(array, 1) + 1)))) &
        fault = name//' is not contiguous, and the solver works in it in place'
    end if
    if (fault == '') call check_size(name, size(array), n, fault)
  end subroutine

  recursive subroutine check_size(name, actual, n, fault)
    character(*), intent(in) :: name
    integer, intent(in) :: actual, n
    character(*), intent(inout) :: fault
    if (actual /= n .and. fault == '') write (fault, '(2a, i0, a, i0)') name, ' has size ', actual, ', not ', n
  end subroutine

  ! Passes on the library's code. A fault found here is the cause of a refused
  ! argument, and so takes the place of the library's message.
  recursive subroutine report(code, stat, errmsg, fault)
    integer, intent(in) :: code
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(*), intent(in), optional :: fault
    character(:), allocatable :: message
    if (present(stat)) stat = 0
    if (code >= 0) return
    call copy_text(c_error_message(), message)
    if (present(fault) .and. code == OSGA_ERROR_ARGUMENT) then
      if (fault /= '') message = 'osga: '//trim(fault)
    end if
    call fail(code, message, stat, errmsg)
  end subroutine

  recursive subroutine fail(code, message, stat, errmsg)
    integer, intent(in) :: code
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. present(stat)) then
      write (error_unit, '(a)') message
      flush (error_unit)
      error stop 1
    end if
    stat = code
    if (present(errmsg)) errmsg = message
  end subroutine

  recursive subroutine copy_text(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: chars(:)
    integer :: i
    call c_f_pointer(address, chars, [c_strlen(address)])
    allocate (character(size(chars)) :: text)
    do i = 1, size(chars)
      text(i:i) = chars(i)
    end do
  end subroutine

end module
