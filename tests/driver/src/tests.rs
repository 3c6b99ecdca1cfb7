//! Each check of the stand-in fails when it should, and the interpreter computes what PTX defines.

use std::ffi::CString;
use std::ptr::{from_ref, null_mut};

use crate::api::*;
use crate::memory::Memory;
use crate::occupancy::{SM_75, SM_80};
use crate::ptx::{self, Shape, Traffic};
use crate::status::{Fault, Status};

/// A kernel in which `%rd0` is the parameter, `%r3` shared memory, and `%r0` and `%rd2` the thread.
fn module(body: &str) -> String {
    let head = ".extern .shared .align 16 .b8 room[];\n.global .align 2 .b8 table[4] = {1, 2, 3};\n\
        .visible .entry test(\n\
        .param .align 8 .b8 p[8]\n)\n{\n.reg .pred %p<2>;\n.reg .b32 %r<4>;\n.reg .b64 %rd<6>;\n\
        ld.param.b64 %rd0, [p];\nmov.u32 %r3, room;\nmov.u32 %r0, %tid.x;\n\
        cvt.u64.u32 %rd2, %r0;\n";
    format!("{head}{}\nret;\n}}\n", body.replace("; ", ";\n").replace(": ", ":\n"))
}

/// Runs one thread block on 1 KiB of global memory. Also gives the first eight bytes, if written.
fn run(threads: u32, body: &str) -> Result<(Traffic, Option<u64>), Fault> {
    let (mut memory, mut first) = (Memory::new(1024), [0; 8]);
    let address = memory.allocate(7, 1024).unwrap();
    let shape = Shape { thread_blocks: 1, threads, shared_bytes: 16 };
    let counts = ptx::run(
        &ptx::parse(&module(body)).unwrap()[0],
        shape,
        &address.to_le_bytes(),
        &mut memory,
    )?;
    Ok((counts.traffic, memory.read(address, &mut first).ok().map(|()| u64::from_le_bytes(first))))
}

#[test]
fn instructions_give_what_the_isa_defines() {
    let flag = "selp.b64 %rd3, 1, 0, %p0;";
    let (nan, one) = ("0d7FF8000000000000", "0d3FF0000000000000");
    for (body, expected) in [
        // (1 + 2⁻⁵²)² − (1 + 2⁻⁵¹) is 2⁻¹⁰⁴ only with a single rounding.
        ("fma.rn.f64 %rd3, 0d3FF0000000000001, 0d3FF0000000000001, 0dBFF0000000000002;", 919 << 52),
        (&format!("max.f64 %rd3, {nan}, {one};"), 1023 << 52),
        (&format!("setp.neu.f64 %p0, {nan}, {nan}; {flag}"), 1),
        (&format!("setp.gt.f64 %p0, {nan}, {one}; {flag}"), 0),
        (&format!("setp.gt.s64 %p0, -1, 0; {flag}"), 0),
        (&format!("setp.gt.u32 %p0, -1, 0; {flag}"), 1),
        (&format!("setp.ltu.f64 %p0, {nan}, {one}; {flag}"), 1),
        (&format!("setp.ge.f64 %p0, {nan}, {one}; {flag}"), 0),
        ("mul.hi.u64 %rd3, -1, 6;", 5),
        ("bfe.u32 %r1, 1008, 5, 3; cvt.u64.u32 %rd3, %r1;", 7),
        ("popc.b32 %r1, -2; cvt.u64.u32 %rd3, %r1;", 31),
        ("mov.b64 %rd4, table; ld.global.nc.b16 %rd3, [%rd4+2];", 3),
        ("shl.b64 %rd3, 1, 64;", 0),
        ("add.s32 %r1, -1, 3; cvt.u64.u32 %rd3, %r1;", 2),
        ("mul.wide.u32 %rd3, -1, 2;", 0x1_ffff_fffe),
        ("clz.b32 %r1, 5; cvt.u64.u32 %rd3, %r1;", 29),
        ("cvt.rn.f32.u64 %r1, 16777217; cvt.u64.u32 %rd3, %r1;", 16777216_f32.to_bits().into()),
    ] {
        assert_eq!(
            run(1, &format!("{body} st.global.b64 [%rd0], %rd3;")).unwrap().1,
            Some(expected),
            "{body}"
        );
    }
}

#[test]
fn what_is_not_understood_is_refused() {
    for line in [
        "sin.approx.f32 %r1, %r0;",
        "add.f32 %r1, %r0, %r0;",
        "ld.global.b8 %r1, [%rd0];",
        "ld.b64 %rd3, [%rd0];",
        "st.v2.b32 [%rd0], {%r0, %r0};",
        "ld.local.b32 %r1, [%rd0];",
        "shfl.down.b32 %r1, %r0, 1, 31;",
        "mov.b32 %r9, 0;",
        "add.s32 %r1, %r0;",
        "bra nowhere;",
        "ld.param.b64 %rd3, [p+8];",
    ] {
        assert_eq!(ptx::parse(&module(line)).err().as_deref(), Some(line));
    }
}

#[test]
fn mistakes_of_a_kernel_are_faults() {
    let first_writes = "setp.eq.b32 %p0, %r0, 0; @%p0 st.shared.b32 [%r3], 5;";
    for (body, expected) in [
        ("st.global.b32 [%rd0+1024], 0;", "out of bounds"),
        ("st.global.b32 [%rd0+-4], 0;", "out of bounds"),
        ("st.shared.b32 [%r3+16], 0;", "out of bounds"),
        ("st.global.b64 [%rd0+4], 0;", "misaligned"),
        ("ld.global.b32 %r1, [%rd0];", "uninitialised"),
        ("ld.shared.b32 %r1, [%r3];", "uninitialised"),
        ("st.shared.b32 [%r3], %r0;", "race"),
        (&format!("{first_writes} ld.shared.b32 %r1, [%r3];"), "race"),
        (
            &format!(
                "{first_writes} bar.sync 0; ld.shared.b32 %r1, [%r3]; @!%p0 st.shared.b32 [%r3], 6;"
            ),
            "race",
        ),
        ("setp.eq.b32 %p0, %r0, 0; @%p0 bar.sync 0;", "barrier"),
        (
            &format!("{first_writes} shfl.sync.up.b32 %r1, 0, 0, 0, 3; ld.shared.b32 %r1, [%r3];"),
            "race",
        ),
        ("shfl.sync.up.b32 %r1, %r0, 1, 0, 1;", "not in the mask"),
        ("shfl.sync.down.b32 %r1, %r0, 1, 31, 3;", "takes no part"),
        ("setp.eq.b32 %p0, %r0, 0; @%p0 ret; shfl.sync.up.b32 %r1, %r0, 1, 0, 3;", "takes no part"),
        (
            "setp.eq.b32 %p0, %r0, 0; @%p0 shfl.sync.up.b32 %r1, %r0, 1, 0, 3; bar.sync 0;",
            "in vain",
        ),
        ("again: bra again;", "hangs"),
        ("trap;", "trap"),
    ] {
        let Fault(_, what) = run(2, body).expect_err(body);
        assert!(what.contains(expected), "{body}: {what}");
    }
    let sound = format!(
        "{first_writes} bar.sync 0; ld.shared.b32 %r1, [%r3]; @!%p0 st.global.v2.b32 [%rd0], {{%r1, 0}};"
    );
    assert_eq!(run(2, &sound).unwrap().1, Some(5));
}

#[test]
fn a_shuffle_stays_within_its_warp_and_its_segment() {
    // The odd threads come to the shuffle by a detour that lies after it.
    let read = |thread: u32, shuffle: &str| {
        let body = format!(
            "and.b32 %r1, %r0, 1; setp.eq.b32 %p0, %r1, 1; mov.b32 %r2, %r0; @%p0 bra detour; \
            back: shfl.sync.{shuffle}, -1; setp.eq.b32 %p0, %r0, {thread}; \
            @%p0 st.global.v2.b32 [%rd0], {{%r2, 0}}; ret; detour: add.s32 %r2, %r2, 100; bra back;"
        );
        run(64, &body).unwrap().1.unwrap()
    };
    let (down, up) = ("down.b32 %r2, %r2, 3, 31", "up.b32 %r2, %r2, 3, 0");
    assert_eq!([0, 28, 30, 33].map(|thread| read(thread, down)), [103, 131, 30, 36]);
    assert_eq!([2, 3, 34, 36].map(|thread| read(thread, up)), [2, 0, 34, 133]);
    // Segments of 8 lanes have the mask 24.
    assert_eq!([4, 6, 8].map(|thread| read(thread, "down.b32 %r2, %r2, 3, 6175")), [107, 6, 111]);
    assert_eq!([10, 11].map(|thread| read(thread, "up.b32 %r2, %r2, 3, 6144")), [10, 8]);
}

#[test]
fn occupancy_is_that_of_the_scarcest_resource() {
    for (threads, shared_bytes, registers, expected) in [
        (64, 40 << 10, 128, [6, 12]),
        (256, 0, 32, [100, 100]),
        (256, 0, 129, [25, 12]),
        (32, 0, 32, [50, 50]),
        (128, 32 << 10, 64, [25, 25]),
    ] {
        let shape = Shape { thread_blocks: 1, threads, shared_bytes };
        assert_eq!([SM_75, SM_80].map(|it| it.occupancy(shape, registers)), expected, "{shape:?}");
    }
}

#[test]
fn a_warp_moves_each_sector_that_it_touches_once() {
    for (stride, offset, wanted, sectors) in
        [(4, 0, 128, 4), (4, 4, 128, 5), (8, 0, 128, 8), (32, 0, 128, 32), (0, 0, 4, 1)]
    {
        let body =
            format!("mad.lo.s64 %rd3, %rd2, {stride}, %rd0; st.global.b32 [%rd3+{offset}], 0;");
        assert_eq!(run(32, &body).unwrap().0, Traffic { wanted, moved: 32 * sectors });
    }
}

#[test]
fn the_driver_defers_work_and_keeps_its_limits() {
    let image = CString::new(module("st.global.b64 [%rd0], 42;")).unwrap();
    let [mut first, mut third, mut stream, mut other, mut loaded, mut function] = [0; 6];
    let (mut address, mut foreign, mut result) = (0, 0, [0_u8; 8]);
    // SAFETY: every pointer is to a local that outlives the work that uses it.
    unsafe {
        assert_eq!(cuDevicePrimaryCtxRetain(&mut first, 0), Status::NotInitialized);
        assert_eq!(cuInit(0), Status::Success);
        assert_eq!(cuMemAlloc_v2(&mut address, 8), Status::InvalidContext);
        cuDevicePrimaryCtxRetain(&mut third, 2);
        cuCtxSetCurrent(third);
        assert_eq!(cuMemAlloc_v2(&mut foreign, 3 << 20), Status::OutOfMemory);
        assert_eq!(cuMemAlloc_v2(&mut foreign, 8), Status::Success);
        cuDevicePrimaryCtxRetain(&mut first, 0);
        cuCtxSetCurrent(first);
        cuMemAlloc_v2(&mut address, 8);
        cuStreamCreateWithPriority(&mut stream, 0, 0);
        cuStreamCreateWithPriority(&mut other, 0, 0);
        cuModuleLoadDataEx(&mut loaded, image.as_ptr(), 0, null_mut(), null_mut());
        cuModuleGetFunction(&mut function, loaded, c"test".as_ptr());
        let launch = |[blocks, threads, shared]: [u32; 3], address: u64| {
            let parameters = [from_ref(&address).cast()];
            cuLaunchKernel(
                function,
                blocks,
                1,
                1,
                threads,
                1,
                1,
                shared,
                stream,
                parameters.as_ptr(),
                null_mut(),
            )
        };
        for beyond in [[0, 1, 0], [1 << 31, 1, 0], [1, 1025, 0], [1, 1, 49_153]] {
            assert_eq!(launch(beyond, address), Status::InvalidValue);
        }

        assert_eq!(launch([1, 1024, 49_152], address), Status::Success);
        assert_eq!(cuFuncSetAttribute(function, 8, 65_537), Status::InvalidValue);
        assert_eq!(cuFuncSetAttribute(function, 8, 65_536), Status::Success);
        assert_eq!(launch([1, 1, 65_536], address), Status::Success);
        let to = &raw mut result;
        assert_eq!(cuMemcpyDtoHAsync_v2(to.cast(), address, 9, stream), Status::InvalidValue);
        cuMemcpyDtoHAsync_v2(to.cast(), address, 8, stream);
        assert_eq!((cuStreamSynchronize(other), (*to)[0]), (Status::Success, 0));
        assert_eq!((cuStreamSynchronize(stream), (*to)[0]), (Status::Success, 42));

        assert_eq!(launch([1, 1, 0], foreign), Status::Success);
        assert_eq!(cuStreamSynchronize(stream), Status::IllegalAddress);
        assert_eq!(cuMemAlloc_v2(&mut address, 8), Status::IllegalAddress);
    }
}
