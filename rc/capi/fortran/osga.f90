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
  public :: osga_callback, osga_status_string, osga_status_message, osga_version
  public :: osga_box, osga_ball, osga_l1_ball, osga_simplex, osga_halfspace, osga_hyperplane, osga_projection
  public :: osga_polyhedron, osga_l1, osga_group_norm, osga_proximal, osga_value_callback, osga_step_callback

  ! osga.h explains the constants. Here a function makes a domain or a penalty, so
  ! the numbers of the kinds are private.
  integer, parameter, public :: OSGA_DONE = 0, OSGA_NEED_F = 1, OSGA_NEED_FG = 2
  integer, parameter, public :: OSGA_RUNNING = 0, OSGA_CONVERGED = 1, OSGA_TARGET_REACHED = 2, &
    OSGA_ETA_REACHED = 3, OSGA_EVALUATION_LIMIT = 4, OSGA_ITERATION_LIMIT = 5, OSGA_STOPPED = 6, &
    OSGA_STALLED = 7, OSGA_UNBOUNDED = 8, OSGA_NOT_CONVEX = 9, OSGA_BAD_START = 10, OSGA_INVALID = 11, &
    OSGA_INFEASIBLE = 12
  integer, parameter, public :: OSGA_ERROR_ARGUMENT = -1, OSGA_ERROR_HANDLE = -2, OSGA_ERROR_BUSY = -3, &
    OSGA_ERROR_CALLBACK = -4, OSGA_ERROR_CHECKPOINT = -5, OSGA_ERROR_NO_FILE = -6, OSGA_ERROR_FORK = -7, &
    OSGA_ERROR_INTERNAL = -8, OSGA_ERROR_INFEASIBLE = -9
  integer, parameter, public :: OSGA_DEFAULT = 0, OSGA_CLASSIC = 1
  integer, parameter, public :: OSGA_AT_MOST = 1, OSGA_EQUAL_TO = 2, OSGA_AT_LEAST = 3
  integer(c_int), parameter :: KIND_FREE_SPACE = 0, KIND_BOX = 1, KIND_BALL = 2, KIND_L1_BALL = 3, &
    KIND_SIMPLEX = 4, KIND_HALFSPACE = 5, KIND_HYPERPLANE = 6, KIND_PROJECTION = 7, KIND_POLYHEDRON = 8
  integer(c_int), parameter :: KIND_NO_PENALTY = 0, KIND_L1 = 1, KIND_GROUP_NORM = 2, KIND_PROXIMAL = 3

  abstract interface
    ! Replaces v in place, and sets stat to 0 unless it fails.
    subroutine osga_callback(v, stat)
      import :: dp
      real(dp), intent(inout) :: v(:)
      integer, intent(out) :: stat
    end subroutine
    ! Sets value to the penalty r(x).
    subroutine osga_value_callback(x, value, stat)
      import :: dp
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: value
      integer, intent(out) :: stat
    end subroutine
    ! Replaces x with the point z of the domain that minimises t*r(z) + sum((z - x)**2)/2.
    subroutine osga_step_callback(x, t, stat)
      import :: dp
      real(dp), intent(inout) :: x(:)
      real(dp), intent(in) :: t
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

  type, bind(c) :: c_row
    integer(i8) :: count = 0
    type(c_ptr) :: index = c_null_ptr, value = c_null_ptr
    integer(c_int) :: sense = 0
    real(dp) :: bound = 0
  end type

  type, bind(c) :: c_group
    integer(i8) :: count = 0
    type(c_ptr) :: index = c_null_ptr
  end type

  type, bind(c) :: c_penalty
    integer(c_int) :: kind = KIND_NO_PENALTY
    type(c_ptr) :: weights = c_null_ptr, groups = c_null_ptr
    integer(i8) :: group_count = 0
    type(c_funptr) :: value = c_null_funptr, step = c_null_funptr
    type(c_ptr) :: data = c_null_ptr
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
    integer(i8) :: memory_bytes = 0
    type(c_ptr) :: rows = c_null_ptr
    integer(i8) :: row_count = 0
    type(c_penalty) :: penalty
    integer(i8) :: parts = 0, constraints = 0
    real(dp) :: constraint_tol = 0
    integer(i8) :: primal = 0
    integer(c_int) :: index_base = 1, check_g = 1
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

  ! A linear constraint, and a group of variables. Functions of the same names make
  ! them, because some compilers' own constructors garble a section such as a(i, :).
  type, public :: osga_row
    private
    type(c_row) :: c
    integer(i8), allocatable :: index(:)
    real(dp), allocatable :: value(:)
  end type

  type, public :: osga_group
    private
    integer(i8), allocatable :: index(:)
  end type

  interface osga_row
    module procedure sparse_row, dense_row
  end interface

  interface osga_group
    module procedure new_group
  end interface

  ! A feasible set, with its own copy of its arrays. By default, all of space.
  type, public :: osga_domain
    private
    type(c_domain) :: c
    real(dp), allocatable :: lower(:), upper(:), center(:), normal(:)
    type(callback) :: project
    type(osga_row), allocatable :: rows(:)
  end type

  ! A known convex term, with its own copy of its arrays. By default, none.
  type, public :: osga_penalty
    private
    type(c_penalty) :: c
    real(dp), allocatable :: weights(:)
    type(osga_group), allocatable :: groups(:)
    procedure(osga_value_callback), pointer, nopass :: value => null()
    procedure(osga_step_callback), pointer, nopass :: step => null()
  end type

  ! What the library points to during a run.
  type :: storage
    type(osga_domain) :: domain
    type(osga_penalty) :: penalty
    type(c_row), allocatable :: rows(:)
    type(c_group), allocatable :: groups(:)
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
    real(dp) :: violation = 0
  end type

  ! A copy made by assignment is the same solver, not a second one.
  type, public :: osga_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    integer(i8) :: n = 0, values = 1, primal_size = 0, multiplier_count = 0
    type(storage), pointer :: kept => null()
  contains
    procedure :: init, step, supply, offer, gap, bound, warm_start, load, write_to, read_from
    procedure :: result => get_result, stop => stop_run, continue => continue_run, save => save_run
    procedure :: supply_all, primal => get_primal, multipliers => get_multipliers, free => free_solver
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
    integer(c_int) function c_supply_all(solver, values, primal) bind(c, name='osga_supply_all')
      import
      type(c_ptr), value :: solver, values, primal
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
    integer(c_int) function c_violation(solver, violation) bind(c, name='osga_violation')
      import
      type(c_ptr), value :: solver
      real(dp), intent(inout) :: violation
    end function
    integer(c_int) function c_primal(solver, primal) bind(c, name='osga_primal')
      import
      type(c_ptr), value :: solver
      real(dp), intent(inout) :: primal(*)
    end function
    integer(c_int) function c_multipliers(solver, multipliers) bind(c, name='osga_multipliers')
      import
      type(c_ptr), value :: solver
      real(dp), intent(inout) :: multipliers(*)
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
    type(c_ptr) function c_version() bind(c, name='osga_version')
      import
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

  ! The points of a box that keep to every row.
  type(osga_domain) function osga_polyhedron(rows, lower, upper) result(d)
    type(osga_row), intent(in) :: rows(:)
    real(dp), intent(in), optional :: lower(:), upper(:)
    d = osga_box(lower, upper)
    d%c%kind = KIND_POLYHEDRON
    allocate (d%rows(size(rows)))
    d%rows(:) = rows
  end function

  ! dot_product(value, x) is OSGA_AT_MOST, OSGA_EQUAL_TO or OSGA_AT_LEAST bound.
  type(osga_row) function dense_row(value, sense, bound) result(row)
    real(dp), intent(in) :: value(:), bound
    integer, intent(in) :: sense
    row%c = c_row(sense=narrow(sense), bound=bound)
    allocate (row%value(size(value)), source=value)
  end function

  ! The same for dot_product(value, x(index)).
  type(osga_row) function sparse_row(index, value, sense, bound) result(row)
    integer, intent(in) :: index(:), sense
    real(dp), intent(in) :: value(:), bound
    row = dense_row(value, sense, bound)
    allocate (row%index(size(index)), source=int(index, i8))
  end function

  ! sum(weights*abs(x)).
  type(osga_penalty) function osga_l1(weights) result(p)
    real(dp), intent(in) :: weights(:)
    p%c%kind = KIND_L1
    allocate (p%weights(size(weights)), source=weights)
  end function

  ! The variables x(index).
  type(osga_group) function new_group(index) result(group)
    integer, intent(in) :: index(:)
    allocate (group%index(size(index)), source=int(index, i8))
  end function

  ! The sum of each group's norm2 times its weight, by default 1.
  type(osga_penalty) function osga_group_norm(groups, weights) result(p)
    type(osga_group), intent(in) :: groups(:)
    real(dp), intent(in), optional :: weights(:)
    p%c%kind = KIND_GROUP_NORM
    allocate (p%groups(size(groups)))
    p%groups(:) = groups
    allocate (p%weights(size(groups)), source=1.0_dp)
    if (.not. present(weights)) return
    deallocate (p%weights)
    allocate (p%weights(size(weights)), source=weights)
  end function

  ! Any convex penalty, given by its value and its proximal step.
  type(osga_penalty) function osga_proximal(value, step) result(p)
    procedure(osga_value_callback) :: value
    procedure(osga_step_callback) :: step
    p%c%kind = KIND_PROXIMAL
    p%value => value
    p%step => step
  end function

  ! Starts a run from x, in place of any earlier one. The solver works in x and g
  ! until it is freed, so they must be contiguous and have the TARGET attribute.
  ! As pointer dummies they are never copied, and the compiler checks the latter.
  ! New arguments go at the end, here and below, for callers who give them by position.
  recursive subroutine init(self, x, g, domain, method, memory, mu, radius, rel_tol, abs_tol, eta_tol, &
      target, max_evaluations, max_iterations, noise, diagonal, q0, lambda, alpha_max, kappa, kappa_prime, &
      single_evaluation, threads, all_reduce, stat, errmsg, &
      memory_bytes, penalty, parts, constraints, constraint_tol, primal)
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
    integer(i8), intent(in), optional :: memory_bytes
    type(osga_penalty), intent(in), optional :: penalty
    integer, intent(in), optional :: parts, constraints, primal
    real(dp), intent(in), optional :: constraint_tol
    type(c_options) :: opt
    character(100) :: fault
    type(c_ptr) :: work
    integer(i8) :: length
    integer(c_int) :: code

    code = release(self)
    if (code == OSGA_ERROR_BUSY) then
      call report(code, stat, errmsg)
      return
    end if
    allocate (self%kept)

    opt%size = c_sizeof(opt)
    if (present(method)) opt%method = narrow(method)
    if (present(memory)) opt%memory = narrow(memory)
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
    if (present(single_evaluation)) opt%single_evaluation = merge(1_c_int, 0_c_int, single_evaluation)
    if (present(threads)) opt%threads = threads
    if (present(memory_bytes)) opt%memory_bytes = memory_bytes
    if (present(parts)) opt%parts = parts
    if (present(constraints)) opt%constraints = constraints
    if (present(constraint_tol)) opt%constraint_tol = constraint_tol
    if (present(primal)) opt%primal = primal
    if (present(penalty)) self%kept%penalty = penalty
    if (present(diagonal)) allocate (self%kept%diagonal(size(diagonal)), source=diagonal)
    if (present(domain)) self%kept%domain = domain
    if (present(all_reduce)) self%kept%all_reduce%run => all_reduce

    self%n = 0
    if (associated(x)) self%n = size(x, kind=i8)
    self%values = max(opt%parts, 1_i8) + max(opt%constraints, 0_i8)
    self%primal_size = max(opt%parts, 1_i8)*opt%primal
    fault = ''
    call check_buffer('x', x, self%n, fault)
    call check_buffer('g', g, self%n*self%values, fault)
    call point_at(self%kept, self%n, opt, fault)
    self%multiplier_count = opt%row_count + opt%constraints

    ! Every rank must reach c_new, so that a fault on one fails them all. It
    ! fails without work, and words the fault itself if the options are to blame.
    work = c_null_ptr
    length = c_work_len(self%n, opt)
    if (fault == '' .and. length > 0) then
      allocate (self%kept%work(length), stat=code)
      if (code == 0) work = c_loc(self%kept%work)
      if (code /= 0) write (fault, '(a, i0, a)') 'no memory for a workspace of ', length, ' reals'
    end if
    if (fault == '') then
      code = c_new(self%handle, self%n, c_loc(x(lbound(x, 1))), c_loc(g(lbound(g, 1))), work, opt)
    else
      code = c_new(self%handle, self%n, c_null_ptr, c_null_ptr, work, opt)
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
    integer(c_int) :: code
    code = c_step(self%handle)
    call report(code, stat, errmsg)
    op = max(int(code), OSGA_DONE)
  end function

  ! Answers the request with the value f.
  recursive subroutine supply(self, f, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in) :: f
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_supply(self%handle, f), stat, errmsg)
  end subroutine

  ! Is supply with a value for each part and then for each constraint, and with the
  ! parts' reports if init was given primal and the request is OSGA_NEED_FG.
  recursive subroutine supply_all(self, values, primal, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in) :: values(:)
    real(dp), intent(in), optional :: primal(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable, target :: values_copy(:), primal_copy(:)
    type(c_ptr) :: values_at, primal_at
    character(100) :: fault
    fault = ''
    allocate (values_copy(size(values)), source=values)
    if (present(primal)) allocate (primal_copy(size(primal)), source=primal)
    call locate('values', values_copy, self%values, values_at, fault)
    call locate('primal', primal_copy, self%primal_size, primal_at, fault)
    if (fault /= '') values_at = c_null_ptr
    call report(c_supply_all(self%handle, values_at, primal_at), stat, errmsg, fault)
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
    call locate('g', g_copy, self%n*self%values, g_at, fault)
    if (fault /= '') x_at = c_null_ptr
    call report(c_offer(self%handle, x_at, f, g_at), stat, errmsg, fault)
  end subroutine

  recursive type(osga_result) function get_result(self, stat, errmsg) result(r)
    class(osga_solver), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_result) :: c
    real(dp) :: violation
    integer(c_int) :: code
    violation = 0
    code = c_violation(self%handle, violation)
    if (code == 0) code = c_get_result(self%handle, c)
    call report(code, stat, errmsg)
    if (code /= 0) then
      call copy_text(c_error_message(), r%err)
      return
    end if
    r = osga_result(null(), c%f, c%gap, c%radius, c%eta, c%evaluations, c%subgradients, c%iterations, c%status)
    r%violation = violation
    call c_f_pointer(c%x, r%x, [self%n])
    call copy_text(c%err, r%err)
  end function

  ! Sets primal to the parts' reports, averaged with the weights that prove the gap.
  recursive subroutine get_primal(self, primal, stat, errmsg)
    class(osga_solver), intent(in) :: self
    real(dp), intent(out) :: primal(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(100) :: fault
    integer(c_int) :: code
    fault = ''
    if (self%primal_size > 0) call check_size('primal', size(primal, kind=i8), self%primal_size, fault)
    code = OSGA_ERROR_ARGUMENT
    if (fault == '') code = c_primal(self%handle, primal)
    call report(code, stat, errmsg, fault)
  end subroutine

  ! Sets a multiplier for each row, and then one for each constraint.
  recursive subroutine get_multipliers(self, multipliers, stat, errmsg)
    class(osga_solver), intent(in) :: self
    real(dp), intent(out) :: multipliers(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(100) :: fault
    integer(c_int) :: code
    fault = ''
    call check_size('multipliers', size(multipliers, kind=i8), self%multiplier_count, fault)
    code = OSGA_ERROR_ARGUMENT
    if (fault == '') code = c_multipliers(self%handle, multipliers)
    call report(code, stat, errmsg, fault)
  end subroutine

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
  ! Each array that is present replaces the one that the domain or the penalty was
  ! made with. bound has an element for each row.
  recursive subroutine warm_start(self, lower, upper, center, normal, stat, errmsg, bound, weights)
    class(osga_solver), intent(inout) :: self
    real(dp), intent(in), optional :: lower(:), upper(:), center(:), normal(:), bound(:), weights(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_result) :: c
    character(100) :: fault
    integer(c_int) :: code
    fault = ''
    code = c_get_result(self%handle, c) ! A copy may have freed what self%kept points to.
    if (code == 0) then
      call check_replacement('lower', self%kept%domain%lower, lower, fault)
      call check_replacement('upper', self%kept%domain%upper, upper, fault)
      call check_replacement('center', self%kept%domain%center, center, fault)
      call check_replacement('normal', self%kept%domain%normal, normal, fault)
      call check_replacement('weights', self%kept%penalty%weights, weights, fault)
      if (present(bound)) call check_size('bound', size(bound, kind=i8), size(self%kept%rows, kind=i8), fault)
      call share_fault(self%kept%all_reduce, fault)
      if (fault /= '') code = OSGA_ERROR_ARGUMENT
    end if
    if (code == 0) then
      if (present(lower)) self%kept%domain%lower(:) = lower
      if (present(upper)) self%kept%domain%upper(:) = upper
      if (present(center)) self%kept%domain%center(:) = center
      if (present(normal)) self%kept%domain%normal(:) = normal
      if (present(weights)) self%kept%penalty%weights(:) = weights
      if (present(bound)) self%kept%rows(:)%bound = bound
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
    call report(int(min(length, 0_i8), c_int), stat, errmsg)
  end subroutine

  ! Is load for a checkpoint in memory.
  recursive subroutine read_from(self, bytes, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer(c_int8_t), intent(in) :: bytes(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(int(min(c_read_from(self%handle, bytes, size(bytes, kind=c_size_t)), 0_i8), c_int), stat, errmsg)
  end subroutine

  ! Releases the solver and its workspace.
  recursive subroutine free_solver(self, stat, errmsg)
    class(osga_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(release(self), stat, errmsg)
  end subroutine

  recursive integer(c_int) function release(self) result(code)
    class(osga_solver), intent(inout) :: self
    code = c_free(self%handle)
    if (code == 0) deallocate (self%kept)
  end function

  ! A status as one word.
  recursive function osga_status_string(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call copy_text(c_status_string(narrow(status)), text)
  end function

  ! What a status means, and what to do about it.
  recursive function osga_status_message(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    call copy_text(c_status_message(narrow(status)), text)
  end function

  ! The library's release, such as 1.1.0.
  recursive function osga_version() result(text)
    character(:), allocatable :: text
    call copy_text(c_version(), text)
  end function

  ! A default integer may be wider than C's int. One that is too large stays too large.
  elemental integer(c_int) function narrow(i)
    integer, intent(in) :: i
    integer(i8), parameter :: most = huge(0_c_int)
    narrow = int(max(-most, min(int(i, i8), most)), c_int)
  end function

  ! Sets the pointers of opt.
  recursive subroutine point_at(kept, n, opt, fault)
    type(storage), pointer, intent(in) :: kept
    integer(i8), intent(in) :: n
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
    call point_at_rows(kept, n, opt, fault)
    call point_at_penalty(kept, n, opt%penalty, fault)
  end subroutine

  recursive subroutine point_at_rows(kept, n, opt, fault)
    type(storage), pointer, intent(in) :: kept
    integer(i8), intent(in) :: n
    type(c_options), intent(inout) :: opt
    character(*), intent(inout) :: fault
    type(osga_row), pointer :: row
    character(40) :: name
    integer(i8) :: k
    if (allocated(kept%domain%rows)) opt%row_count = size(kept%domain%rows, kind=i8)
    allocate (kept%rows(opt%row_count))
    if (opt%row_count > 0) opt%rows = c_loc(kept%rows)
    do k = 1, opt%row_count
      row => kept%domain%rows(k)
      row%c%count = n
      if (allocated(row%index)) then
        row%c%count = size(row%index, kind=i8)
        if (row%c%count > 0) row%c%index = c_loc(row%index)
      end if
      write (name, '(a, i0, a)') 'rows[', k, '].value'
      call locate(trim(name), row%value, row%c%count, row%c%value, fault)
      if (fault == '' .and. .not. allocated(row%value)) write (fault, '(a, i0, a)') 'rows[', k, '] was never set'
      kept%rows(k) = row%c
    end do
  end subroutine

  recursive subroutine point_at_penalty(kept, n, c, fault)
    type(storage), pointer, intent(in) :: kept
    integer(i8), intent(in) :: n
    type(c_penalty), intent(out) :: c
    character(*), intent(inout) :: fault
    integer(i8) :: k
    c = kept%penalty%c
    select case (c%kind)
    case (KIND_L1)
      call locate('weights', kept%penalty%weights, n, c%weights, fault)
    case (KIND_GROUP_NORM)
      c%group_count = size(kept%penalty%groups, kind=i8)
      call locate('weights', kept%penalty%weights, c%group_count, c%weights, fault)
      allocate (kept%groups(c%group_count))
      if (c%group_count > 0) c%groups = c_loc(kept%groups)
      do k = 1, c%group_count
        if (allocated(kept%penalty%groups(k)%index)) then
          kept%groups(k)%count = size(kept%penalty%groups(k)%index, kind=i8)
          if (kept%groups(k)%count > 0) kept%groups(k)%index = c_loc(kept%penalty%groups(k)%index)
        else if (fault == '') then
          write (fault, '(a, i0, a)') 'groups[', k, '] was never set'
        end if
      end do
    case (KIND_PROXIMAL)
      c%value = c_funloc(run_value)
      c%step = c_funloc(run_step)
      c%data = c_loc(kept%penalty)
    end select
  end subroutine

  recursive integer(c_int) function run_callback(v, n, data) result(code) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(inout) :: v(n)
    type(c_ptr), value :: data
    type(callback), pointer :: user
    integer :: stat
    call c_f_pointer(data, user)
    call user%run(v, stat)
    code = narrow(stat)
  end function

  recursive integer(c_int) function run_value(x, n, value, data) result(code) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: value
    type(c_ptr), value :: data
    type(osga_penalty), pointer :: user
    integer :: stat
    call c_f_pointer(data, user)
    call user%value(x, value, stat)
    code = narrow(stat)
  end function

  recursive integer(c_int) function run_step(x, n, t, data) result(code) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(inout) :: x(n)
    real(dp), value :: t
    type(c_ptr), value :: data
    type(osga_penalty), pointer :: user
    integer :: stat
    call c_f_pointer(data, user)
    call user%step(x, t, stat)
    code = narrow(stat)
  end function

  ! Gives the address of an array, or NULL if it is absent or not of size n.
  recursive subroutine locate(name, array, n, address, fault)
    character(*), intent(in) :: name
    real(dp), allocatable, target, intent(in) :: array(:)
    integer(i8), intent(in) :: n
    type(c_ptr), intent(out) :: address
    character(*), intent(inout) :: fault
    address = c_null_ptr
    if (.not. allocated(array)) return
    call check_size(name, size(array, kind=i8), n, fault)
    if (size(array, kind=i8) == n .and. n > 0) address = c_loc(array)
  end subroutine

  recursive subroutine check_replacement(name, old, new, fault)
    character(*), intent(in) :: name
    real(dp), allocatable, intent(in) :: old(:)
    real(dp), intent(in), optional :: new(:)
    character(*), intent(inout) :: fault
    if (.not. present(new) .or. fault /= '') return
    if (allocated(old)) then
      call check_size(name, size(new, kind=i8), size(old, kind=i8), fault)
    else
      fault = 'the solver was made without '//name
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
    if (fault == '' .and. faults(1) > 0.5_dp) fault = 'the arguments on another rank were refused'
  end subroutine

  ! IS_CONTIGUOUS would do, but some compilers say yes to a section such as p(:)%x.
  recursive subroutine check_buffer(name, array, n, fault)
    character(*), intent(in) :: name
    real(dp), pointer, intent(in) :: array(:)
    integer(i8), intent(in) :: n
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
    if (fault == '') call check_size(name, size(array, kind=i8), n, fault)
  end subroutine

  recursive subroutine check_size(name, actual, n, fault)
    character(*), intent(in) :: name
    integer(i8), intent(in) :: actual, n
    character(*), intent(inout) :: fault
    if (actual /= n .and. fault == '') write (fault, '(2a, i0, a, i0)') name, ' has size ', actual, ', not ', n
  end subroutine

  ! Passes on the library's code. A fault found here is the cause of a refused
  ! argument, and so takes the place of the library's message.
  recursive subroutine report(code, stat, errmsg, fault)
    integer(c_int), intent(in) :: code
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
    call fail(int(code), message, stat, errmsg)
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
