//! A part of a command that stays in the launcher, and so outlives the attempts at its run.

/// Sends a message to the first process of an attempt.
pub type Messenger = Box<dyn Fn(Vec<u8>) + Send>;

pub trait FrontEnd: Send + Sync {
    /// An attempt has begun.
    fn connect(&self, messenger: Messenger);
    /// Its first process has sent `message`.
    fn receive(&self, message: &[u8]);
    /// It has ended.
    fn disconnect(&self);
}
