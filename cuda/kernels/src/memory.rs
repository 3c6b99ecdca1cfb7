//! Global and shared memory, each by its name, so that no access has to find out where it goes.

use core::arch::{asm, global_asm};

use core::marker::PhantomData;
use core::mem::transmute_copy;

global_asm!(".extern .shared .align 16 .b8 nshape_shared[];");

/// A number that is aligned to its size, which a complex one need not be on the host.
///
/// That makes one memory instruction of two, and so uses whole sectors.
#[derive(Clone, Copy)]
#[repr(C)]
struct Aligned<T, A>([A; 0], T);

/// Reads a number of an array in global memory.
///
/// # Safety
/// That of `ptr::read`, with an alignment of the number's size.
#[inline(always)]
pub unsafe fn load<T: Copy>(array: *const T, index: usize) -> T {
    // SAFETY: the caller's contract. Each wrapper has the size of `T`.
    unsafe {
        let from = array.wrapping_add(index);
        match size_of::<T>() {
            16 => (*from.cast::<Aligned<T, u128>>()).1,
            8 => (*from.cast::<Aligned<T, u64>>()).1,
            _ => *from,
        }
    }
}

/// Writes a number of an array in global memory.
///
/// # Safety
/// That of `ptr::write`, with an alignment of the number's size.
#[inline(always)]
pub unsafe fn store<T: Copy>(array: *mut T, index: usize, value: T) {
    // SAFETY: the caller's contract. Each wrapper has the size of `T`.
    unsafe {
        let to = array.wrapping_add(index);
        match size_of::<T>() {
            16 => (*to.cast::<Aligned<T, u128>>()).1 = value,
            8 => (*to.cast::<Aligned<T, u64>>()).1 = value,
            _ => *to = value,
        }
    }
}

/// An array of numbers in the launch's shared memory.
#[derive(Clone, Copy)]
pub struct Shared<T> {
    address: u32,
    numbers: PhantomData<T>,
}

impl<T: Copy> Shared<T> {
    /// All of it.
    #[inline(always)]
    pub fn all() -> Self {
        let address;
        // SAFETY: it only takes the address of the array above.
        unsafe { asm!("mov.u32 {}, nshape_shared;", out(reg32) address, options(pure, nomem)) };
        Self { address, numbers: PhantomData }
    }

    /// What follows the first `len` numbers.
    #[inline(always)]
    pub fn after<U>(self, len: u32) -> Shared<U> {
        Shared { address: self.address + len * size_of::<T>() as u32, numbers: PhantomData }
    }

    /// # Safety
    /// The number must exist and have been set, and no other thread may be setting it.
    #[inline(always)]
    pub unsafe fn get(self, index: u32) -> T {
        let from = self.after::<T>(index).address;
        let (word, low, high): (u32, u64, u64);
        // SAFETY: the caller's contract. Each arm reads the size of `T`.
        unsafe {
            match size_of::<T>() {
                4 => {
                    asm!("ld.shared.b32 {}, [{}];", out(reg32) word, in(reg32) from);
                    transmute_copy(&word)
                }
                8 => {
                    asm!("ld.shared.b64 {}, [{}];", out(reg64) low, in(reg32) from);
                    transmute_copy(&low)
                }
                _ => {
                    asm!(
                        "ld.shared.v2.b64 {{{}, {}}}, [{}];",
                        out(reg64) low, out(reg64) high, in(reg32) from,
                    );
                    transmute_copy(&[low, high])
                }
            }
        }
    }

    /// # Safety
    /// The number must exist, and no other thread may be using it.
    #[inline(always)]
    pub unsafe fn set(self, index: u32, value: T) {
        let to = self.after::<T>(index).address;
        // SAFETY: the caller's contract. Each arm writes the size of `T`.
        unsafe {
            match size_of::<T>() {
                4 => {
                    let word: u32 = transmute_copy(&value);
                    asm!("st.shared.b32 [{}], {};", in(reg32) to, in(reg32) word);
                }
                8 => {
                    let low: u64 = transmute_copy(&value);
                    asm!("st.shared.b64 [{}], {};", in(reg32) to, in(reg64) low);
                }
                _ => {
                    let [low, high]: [u64; 2] = transmute_copy(&value);
                    asm!(
                        "st.shared.v2.b64 [{}], {{{}, {}}};",
                        in(reg32) to, in(reg64) low, in(reg64) high,
                    );
                }
            }
        }
    }
}
