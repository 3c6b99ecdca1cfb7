! A solve, a refusal, and a packet that swings through a harmonic well. It checks itself.
program oscillator
  use nshape
  implicit none
  integer, parameter :: dp = c_double
  integer(c_int64_t), parameter :: n = 3, points = 1001, steps = 300
  real(dp), parameter :: spacing = 0.02_dp, start = -10, pi = acos(-1.0_dp)
  real(dp) :: solution(n), x(points), field(steps), norm, energy, position
  complex(dp) :: psi(points)
  type(c_ptr) :: propagator
  integer :: j

  call check(nshape_solve(n, [1d0, 2d0], [4d0, 5d0, 6d0], [3d0, 1d0], [10d0, 14d0, 22d0], solution))
  if (.not. all(abs(solution - [1, 2, 3]) < 1e-14_dp)) error stop 'wrong solution'

  if (nshape_solve(n, [0d0, 0d0], [1d0, 0d0, 1d0], [0d0, 0d0], [1d0, 1d0, 1d0], solution) &
      /= NSHAPE_SINGULAR) error stop 'not refused'
  print '(a)', 'as expected, '//nshape_message()

  x = [(start + j*spacing, j=0, points - 1)]
  psi = exp(-(x - 1)**2/2)
  field = 0
  call check(nshape_propagator_new(points, start, spacing, NSHAPE_NUMEROV, mass=1.0_dp, &
                                   potential=x**2/2, psi=psi, time_step=pi/steps, propagator=propagator))
  call check(nshape_propagator_steps(propagator, NSHAPE_LENGTH_GAUGE, steps, field))
  call check(nshape_propagator_observe(propagator, 0.0_dp, norm, energy, position))
  call nshape_propagator_free(propagator)
  print '(a, f9.5)', 'after half a period, the packet has gone from 1 to', position
  if (.not. abs(position + 1) < 1e-4_dp) error stop 'wrong position'

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status /= NSHAPE_OK) error stop nshape_message()
  end subroutine
end program
