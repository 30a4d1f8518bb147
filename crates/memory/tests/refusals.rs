//! Requests that no system grants, made in the ways that a dependency would make them.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use zscale_memory::{Allocator, Crew, OutOfMemory, catch, check_room, halt_crew, resize, try_zeros, zeros};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator { last_resort: halt_crew };

const TOO_MANY: usize = isize::MAX as usize - 4095;
const REFUSAL: OutOfMemory = OutOfMemory { bytes: TOO_MANY as u64 };

fn crew(threads: usize) -> Crew {
    Crew::new(ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
}

fn finish<T: Send + 'static>(crew: &Crew, work: impl FnOnce() -> T + Send + 'static) -> Result<T, OutOfMemory> {
    crew.wait(&crew.start(work), Duration::MAX).unwrap()
}

#[test]
fn a_request_that_expects_refusal_costs_no_crew() {
    let crew = crew(2);
    let refusals = finish(&crew, || {
        [
            try_zeros::<u8>(TOO_MANY).err(),
            check_room(TOO_MANY as u64).err(),
            catch(|| rayon::join(|| (), || zeros::<u8>(TOO_MANY))).err(),
            catch(|| resize(&mut vec![1_u8], TOO_MANY, 2)).err(),
        ]
    });
    assert_eq!(refusals, Ok([Some(REFUSAL); 4]));
    assert_eq!(finish(&crew, || zeros::<u8>(3)), Ok(vec![0; 3]));
}

#[test]
fn any_other_request_fails_the_work_and_not_the_process() {
    let requests: [fn() -> Vec<u8>; 3] = [
        || Vec::with_capacity(TOO_MANY),
        || vec![0; TOO_MANY],
        || {
            let mut grown = black_box(vec![1]);
            grown.reserve_exact(TOO_MANY - 1);
            grown
        },
    ];
    for request in requests {
        let crew = crew(1);
        assert_eq!(finish(&crew, request), Err(REFUSAL));
        assert!(crew.is_lost());
        assert_eq!(finish(&crew, || ()), Err(REFUSAL));
    }
}

#[test]
#[allow(unsafe_code, reason = "it tests the unsafe function")]
fn nothing_touches_a_loan_after_the_error() {
    let steps = AtomicUsize::new(0);
    let step = |index: usize| {
        std::thread::sleep(Duration::from_millis(1));
        steps.fetch_add(1, SeqCst);
        black_box(vec![0_u8; if index == 5 { TOO_MANY } else { 1 }]);
    };
    // SAFETY: the work changes only a number.
    assert_eq!(unsafe { crew(3).run(|| (0..100).into_par_iter().for_each(step)) }, Err(REFUSAL));
    let at_the_error = steps.load(SeqCst);
    std::thread::sleep(Duration::from_millis(30));
    assert_eq!(steps.load(SeqCst), at_the_error);
}

#[test]
#[should_panic = "a bug"]
fn a_panic_is_not_taken_for_a_lack_of_memory() {
    _ = finish(&crew(1), || catch(|| panic!("a bug")));
}
