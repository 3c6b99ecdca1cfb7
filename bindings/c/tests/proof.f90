program fortran_tells_a_norm_only_answer_from_a_proved_one
  use nshape
  implicit none
  interface
    integer(c_int64_t) function norm_only_rows() bind(c)
      import
    end function
    subroutine norm_only_ring(lower, diag, upper, rhs) bind(c)
      import
      real(c_float), intent(out) :: lower(*), diag(*), upper(*), rhs(*)
    end subroutine
  end interface
  real(c_float), allocatable :: lower(:), diag(:), upper(:), rhs(:), x(:)
  integer(c_int64_t) :: n

  n = norm_only_rows()
  allocate (lower(n), diag(n), upper(n), rhs(n), x(n))
  call norm_only_ring(lower, diag, upper, rhs)
  if (nshape_solve_cyclic(n, lower, diag, upper, rhs, x) /= NSHAPE_OK) error stop 'the ring was refused'
  if (nshape_last_proved() /= 0) error stop 'an answer that is accurate only in the norm was proved'

  if (nshape_solve(2_c_int64_t, [1.0], [4.0, 4.0], [1.0], [5.0, 5.0], x) /= NSHAPE_OK) error stop 'refused'
  if (nshape_last_proved() /= 1) error stop 'a dominant system was not proved'
end program
