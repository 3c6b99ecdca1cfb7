! A free wave packet, stepped by Crank-Nicolson with LAPACK's zgtsv. It knows nothing of nshape.
program packet
  implicit none
  integer, parameter :: dp = kind(1d0), n = 300000, steps = 40
  real(dp), parameter :: dx = 0.1_dp, dt = 0.05_dp
  complex(dp), parameter :: i = (0, 1), coupling = -i*dt/(4*dx**2)
  complex(dp), allocatable :: lower(:), diag(:), upper(:), psi(:), half(:)
  real(dp), allocatable :: x(:)
  integer :: j, info
  external :: zgtsv

  allocate (lower(n - 1), diag(n), upper(n - 1), psi(n), half(n), x(n))
  do j = 1, n
    x(j) = (j - (n + 1)/2.0_dp)*dx
  end do
  psi = exp(-(x/3000)**2 + i*x)
  do j = 1, steps
    lower = coupling
    diag = 1 - 2*coupling
    upper = coupling
    half = psi
    call zgtsv(n, 1, lower, diag, upper, half, n, info)
    if (info /= 0) error stop 'zgtsv failed'
    psi = 2*half - psi
  end do
  print '(a, f11.8)', 'mean position:', sum(x*abs(psi)**2)/sum(abs(psi)**2)
end program
