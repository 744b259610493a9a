//! PostgreSQL's temporary files, which obey `temp_tablespaces` and `temp_file_limit`.

use std::cell::RefCell;
use std::ffi::c_void;

use pgrx::pg_sys;

use crate::pg::call::Call;
use crate::pg::ffi;
use crate::pyramid::{Disk, FileId};

/// The files of one statement. After an error, its resource owner removes them.
pub struct Files {
    memory: pg_sys::MemoryContext,
    /// Each file that is open, and its length.
    files: RefCell<Vec<Option<(*mut c_void, u64)>>>,
}

impl Files {
    /// None yet. The result must not outlive the call's statement.
    pub fn new(call: &Call) -> Self {
        Self { memory: call.statement_memory(), files: RefCell::default() }
    }

    /// Goes to a place in a file, or to its end, and gives the file and the place.
    fn seek(&self, file: FileId, place: Option<u64>) -> (*mut c_void, u64) {
        let (file, len) =
            self.files.borrow()[file.0].expect("a file is not used after it is removed");
        let place = place.unwrap_or(len);
        // SAFETY: the file is open. An offset past its first segment goes on in the next.
        let failure = unsafe { ffi::BufFileSeek(file, 0, place as i64, libc::SEEK_SET) };
        assert_eq!(failure, 0, "a temporary file has what was written to it");
        (file, place)
    }
}

impl Disk for Files {
    fn create(&self) -> FileId {
        // SAFETY: the statement's memory is live, and error recovery picks a context of its own.
        let file = unsafe {
            let before = pg_sys::MemoryContextSwitchTo(self.memory);
            let file = ffi::BufFileCreateTemp(false);
            pg_sys::MemoryContextSwitchTo(before);
            file
        };
        let mut files = self.files.borrow_mut();
        files.push(Some((file, 0)));
        FileId(files.len() - 1)
    }

    fn append(&self, id: FileId, bytes: &[u8]) -> u64 {
        let (file, start) = self.seek(id, None);
        // SAFETY: the file is open, and the bytes are only read.
        unsafe { ffi::BufFileWrite(file, bytes.as_ptr().cast(), bytes.len()) };
        self.files.borrow_mut()[id.0] = Some((file, start + bytes.len() as u64));
        start
    }

    fn read(&self, file: FileId, start: u64, into: &mut [u8]) {
        let (file, _) = self.seek(file, Some(start));
        // SAFETY: the file is open, and there is room for so many bytes.
        let read = unsafe { ffi::BufFileRead(file, into.as_mut_ptr().cast(), into.len()) };
        assert_eq!(read, into.len(), "a temporary file has what was written to it");
    }

    fn remove(&self, file: FileId) {
        let open = self.files.borrow_mut()[file.0].take();
        // SAFETY: the file is open, and is not used again.
        open.into_iter().for_each(|(file, _)| unsafe { ffi::BufFileClose(file) });
    }
}
