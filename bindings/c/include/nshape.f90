! nshape: a tridiagonal solver that checks every answer, and a Crank-Nicolson propagator.
! Generated from the Rust source by generate.py. Do not edit.
!
! The suffixes _s, _d, _c and _z are LAPACK's letters for the four types. A generic name takes
! arrays of rank one, and a name with a suffix takes any rank. Rows and systems count from 0.
module nshape
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_double_complex, c_float, &
    c_float_complex, c_int, c_int64_t, c_ptr
  implicit none

  !> The call succeeded.
  integer(c_int), parameter :: NSHAPE_OK = 0
  !> A pointer that is needed is null.
  integer(c_int), parameter :: NSHAPE_NULL_POINTER = 1
  !> A size is negative, or too large for any array.
  integer(c_int), parameter :: NSHAPE_BAD_SIZE = 2
  !> Another argument is out of its range, misaligned, of the wrong type, or overlaps the output.
  integer(c_int), parameter :: NSHAPE_BAD_ARGUMENT = 3
  !> An input holds NaN or infinity.
  integer(c_int), parameter :: NSHAPE_NOT_FINITE = 4
  !> The matrix is singular.
  integer(c_int), parameter :: NSHAPE_SINGULAR = 5
  !> The result is too large for the element type.
  integer(c_int), parameter :: NSHAPE_OVERFLOW = 6
  !> The whole solution rounds to zero, although the right-hand side is not near underflow.
  integer(c_int), parameter :: NSHAPE_UNDERFLOW = 7
  !> No solution passed the accuracy check.
  integer(c_int), parameter :: NSHAPE_INACCURATE = 8
  !> Memory could not be allocated.
  integer(c_int), parameter :: NSHAPE_OUT_OF_MEMORY = 9
  !> A bug in nshape.
  integer(c_int), parameter :: NSHAPE_INTERNAL_ERROR = 10
  !> The stencil of second order.
  integer(c_int), parameter :: NSHAPE_THREE_POINT = 0
  !> The stencil of fourth order.
  integer(c_int), parameter :: NSHAPE_NUMEROV = 1
  !> The gauge whose drive is the field E.
  integer(c_int), parameter :: NSHAPE_LENGTH_GAUGE = 0
  !> The gauge whose drive is the vector potential A, with E = -dA/dt.
  integer(c_int), parameter :: NSHAPE_VELOCITY_GAUGE = 1

  !> Solves A x = rhs. `lower` and `upper` have n - 1 entries. `x` and `rhs` must be different
  !! arrays.
  interface nshape_solve
    function nshape_solve_s(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      real(c_float), intent(in) :: rhs(*)
      real(c_float), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_s
    end function
    function nshape_solve_d(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      real(c_double), intent(in) :: rhs(*)
      real(c_double), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_d
    end function
    function nshape_solve_c(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      complex(c_float_complex), intent(in) :: rhs(*)
      complex(c_float_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_c
    end function
    function nshape_solve_z(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      complex(c_double_complex), intent(in) :: rhs(*)
      complex(c_double_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_z
    end function
  end interface

  !> Solves a cyclic system. `lower` and `upper` have n entries: the first of `lower` is the top
  !! right corner, and the last of `upper` the bottom left. `x` and `rhs` must be different
  !! arrays.
  interface nshape_solve_cyclic
    function nshape_solve_cyclic_s(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      real(c_float), intent(in) :: rhs(*)
      real(c_float), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_cyclic_s
    end function
    function nshape_solve_cyclic_d(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      real(c_double), intent(in) :: rhs(*)
      real(c_double), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_cyclic_d
    end function
    function nshape_solve_cyclic_c(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      complex(c_float_complex), intent(in) :: rhs(*)
      complex(c_float_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_cyclic_c
    end function
    function nshape_solve_cyclic_z(n, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      complex(c_double_complex), intent(in) :: rhs(*)
      complex(c_double_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_cyclic_z
    end function
  end interface

  !> Solves along the middle axis of five arrays [outer][n][inner], which in Fortran is (inner,
  !! n, outer). Each system's first `lower` and last `upper` are ignored. A system that fails
  !! gets NaN, and the others are solved. `x` and `rhs` must be different arrays.
  interface nshape_solve_batch
    function nshape_solve_batch_s(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      real(c_float), intent(in) :: rhs(*)
      real(c_float), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_s
    end function
    function nshape_solve_batch_d(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      real(c_double), intent(in) :: rhs(*)
      real(c_double), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_d
    end function
    function nshape_solve_batch_c(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      complex(c_float_complex), intent(in) :: rhs(*)
      complex(c_float_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_c
    end function
    function nshape_solve_batch_z(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      complex(c_double_complex), intent(in) :: rhs(*)
      complex(c_double_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_z
    end function
  end interface

  !> Solves a batch of cyclic systems, whose first `lower` and last `upper` are the corners.
  interface nshape_solve_batch_cyclic
    function nshape_solve_batch_cyclic_s(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      real(c_float), intent(in) :: rhs(*)
      real(c_float), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_cyclic_s
    end function
    function nshape_solve_batch_cyclic_d(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      real(c_double), intent(in) :: rhs(*)
      real(c_double), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_cyclic_d
    end function
    function nshape_solve_batch_cyclic_c(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      complex(c_float_complex), intent(in) :: rhs(*)
      complex(c_float_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_cyclic_c
    end function
    function nshape_solve_batch_cyclic_z(outer, n, inner, lower, diag, upper, rhs, x) bind(c)
      import
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: n
      integer(c_int64_t), value :: inner
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      complex(c_double_complex), intent(in) :: rhs(*)
      complex(c_double_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_solve_batch_cyclic_z
    end function
  end interface

  !> Factors a matrix, and keeps a copy of it. After a failure `factors` is null.
  interface nshape_factor
    function nshape_factor_s(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_s
    end function
    function nshape_factor_d(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_d
    end function
    function nshape_factor_c(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_c
    end function
    function nshape_factor_z(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_z
    end function
  end interface

  !> Factors a cyclic matrix, whose `lower` and `upper` have n entries.
  interface nshape_factor_cyclic
    function nshape_factor_cyclic_s(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_float), intent(in) :: lower(*)
      real(c_float), intent(in) :: diag(*)
      real(c_float), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_cyclic_s
    end function
    function nshape_factor_cyclic_d(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(in) :: lower(*)
      real(c_double), intent(in) :: diag(*)
      real(c_double), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_cyclic_d
    end function
    function nshape_factor_cyclic_c(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_float_complex), intent(in) :: lower(*)
      complex(c_float_complex), intent(in) :: diag(*)
      complex(c_float_complex), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_cyclic_c
    end function
    function nshape_factor_cyclic_z(n, lower, diag, upper, factors) bind(c)
      import
      integer(c_int64_t), value :: n
      complex(c_double_complex), intent(in) :: lower(*)
      complex(c_double_complex), intent(in) :: diag(*)
      complex(c_double_complex), intent(in) :: upper(*)
      type(c_ptr), intent(out) :: factors
      integer(c_int) :: nshape_factor_cyclic_z
    end function
  end interface

  !> Solves for right-hand sides that are laid out as a batch; for one, `outer` and `inner` are
  !! 1. `x` and `rhs` must be different arrays. Several threads may use the same factors at
  !! once.
  interface nshape_factors_solve
    function nshape_factors_solve_s(factors, outer, inner, rhs, x) bind(c)
      import
      type(c_ptr), value :: factors
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: inner
      real(c_float), intent(in) :: rhs(*)
      real(c_float), intent(out) :: x(*)
      integer(c_int) :: nshape_factors_solve_s
    end function
    function nshape_factors_solve_d(factors, outer, inner, rhs, x) bind(c)
      import
      type(c_ptr), value :: factors
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: inner
      real(c_double), intent(in) :: rhs(*)
      real(c_double), intent(out) :: x(*)
      integer(c_int) :: nshape_factors_solve_d
    end function
    function nshape_factors_solve_c(factors, outer, inner, rhs, x) bind(c)
      import
      type(c_ptr), value :: factors
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: inner
      complex(c_float_complex), intent(in) :: rhs(*)
      complex(c_float_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_factors_solve_c
    end function
    function nshape_factors_solve_z(factors, outer, inner, rhs, x) bind(c)
      import
      type(c_ptr), value :: factors
      integer(c_int64_t), value :: outer
      integer(c_int64_t), value :: inner
      complex(c_double_complex), intent(in) :: rhs(*)
      complex(c_double_complex), intent(out) :: x(*)
      integer(c_int) :: nshape_factors_solve_z
    end function
  end interface

  !> Makes a Crank-Nicolson propagator for H = p^2/(2 mass) + potential - i absorber in atomic
  !! units, on the points x = start + j spacing, with psi = 0 beyond both ends. It copies the
  !! arrays. `absorber` is optional. After a failure `propagator` is null.
  interface
    function nshape_propagator_new(points, start, spacing, stencil, mass, potential, absorber, &
        psi, time_step, propagator) bind(c)
      import
      integer(c_int64_t), value :: points
      real(c_double), value :: start
      real(c_double), value :: spacing
      integer(c_int), value :: stencil
      real(c_double), value :: mass
      real(c_double), intent(in) :: potential(*)
      real(c_double), intent(in), optional :: absorber(*)
      complex(c_double_complex), intent(in) :: psi(*)
      real(c_double), value :: time_step
      type(c_ptr), intent(out) :: propagator
      integer(c_int) :: nshape_propagator_new
    end function
  end interface

  !> Takes `count` steps, each with its drive at the middle of the step. After a failure the
  !! state is that before the step that failed.
  interface
    function nshape_propagator_steps(propagator, gauge, count, drives) bind(c)
      import
      type(c_ptr), value :: propagator
      integer(c_int), value :: gauge
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: drives(*)
      integer(c_int) :: nshape_propagator_steps
    end function
  end interface

  !> Copies the state to `psi`.
  interface
    function nshape_propagator_get_state(propagator, psi) bind(c)
      import
      type(c_ptr), value :: propagator
      complex(c_double_complex), intent(out) :: psi(*)
      integer(c_int) :: nshape_propagator_get_state
    end function
  end interface

  !> Replaces the state by `psi`. A NaN or an infinity is refused, and the state stays as it
  !! was.
  interface
    function nshape_propagator_set_state(propagator, psi) bind(c)
      import
      type(c_ptr), value :: propagator
      complex(c_double_complex), intent(in) :: psi(*)
      integer(c_int) :: nshape_propagator_set_state
    end function
  end interface

  !> Measures the norm, and the energy and the mean position divided by it. `vector_potential`
  !! is the present A in velocity gauge, and otherwise 0.
  interface
    function nshape_propagator_observe(propagator, vector_potential, norm, energy, &
        mean_position) bind(c)
      import
      type(c_ptr), value :: propagator
      real(c_double), value :: vector_potential
      real(c_double), intent(out) :: norm
      real(c_double), intent(out) :: energy
      real(c_double), intent(out) :: mean_position
      integer(c_int) :: nshape_propagator_observe
    end function
  end interface

  !> Frees factors. They may be null.
  interface
    subroutine nshape_factors_free(factors) bind(c)
      import
      type(c_ptr), value :: factors
    end subroutine
  end interface

  !> Frees a propagator. It may be null.
  interface
    subroutine nshape_propagator_free(propagator) bind(c)
      import
      type(c_ptr), value :: propagator
    end subroutine
  end interface

  !> Whether this thread's last solve, of one system or of many, proved a small residual in
  !! every row. The result is 1 if so, and 0 if the solve failed or if an answer is accurate
  !! only in the norm, so that its small components may be wrong. Calls other than solves do not
  !! change the result.
  interface
    function nshape_last_proved() bind(c)
      import
      integer(c_int) :: nshape_last_proved
    end function
  end interface

  !> The row, from 0, at which this thread's last failed call failed, or -1.
  interface
    function nshape_last_row() bind(c)
      import
      integer(c_int64_t) :: nshape_last_row
    end function
  end interface

  !> The first system of a batch, from 0, that failed in this thread's last failed call, or -1.
  interface
    function nshape_last_system() bind(c)
      import
      integer(c_int64_t) :: nshape_last_system
    end function
  end interface

contains

  !> Why this thread's last failed call failed.
  function nshape_message() result(message)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_size_t
    character(:), allocatable :: message
    character(kind=c_char), pointer :: text(:)
    interface
      type(c_ptr) function nshape_last_message() bind(c)
        import
      end function
      integer(c_size_t) function strlen(string) bind(c)
        import
        type(c_ptr), value :: string
      end function
    end interface

    call c_f_pointer(nshape_last_message(), text, [strlen(nshape_last_message())])
    allocate (character(size(text)) :: message)
    message = transfer(text, message)
  end function
end module
