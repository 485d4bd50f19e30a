//! Argon2 password hashes in the PHC string format.

use std::thread;

use argon2::password_hash::Error;
use argon2::password_hash::phc::{Output, PasswordHash, Salt};
use argon2::{Algorithm, Argon2, Block, Params, Version};

use super::AuthError;

const BLOCKS: usize = Params::DEFAULT.block_count();

pub fn hash(password: &str) -> Result<String, AuthError> {
    let mut hash = PasswordHash {
        algorithm: Algorithm::default().ident(),
        version: Some(Version::default().into()),
        params: Params::DEFAULT.try_into().map_err(AuthError::crypto)?,
        salt: Some(Salt::generate()),
        hash: None,
    };
    hash.hash = Some(compute(&hash, password).map_err(AuthError::crypto)?);
    Ok(hash.to_string())
}

pub fn matches(hash: &str, password: &str) -> bool {
    // Outputs compare in constant time.
    parse(hash).is_some_and(|hash| compute(&hash, password).is_ok_and(|it| Some(it) == hash.hash))
}

pub fn is_hash(text: &str) -> bool {
    parse(text).is_some()
}

fn parse(text: &str) -> Option<PasswordHash> {
    PasswordHash::new(text).ok().filter(|hash| hash.hash.is_some() && hasher(hash).is_ok())
}

fn hasher(hash: &PasswordHash) -> Result<Argon2<'static>, Error> {
    let algorithm = Algorithm::try_from(hash.algorithm.as_str())?;
    let version = hash.version.map(Version::try_from).transpose()?.unwrap_or_default();
    Ok(Argon2::new(algorithm, version, hash.try_into()?))
}

/// The output for `password` with the salt and costs of `like`.
///
/// The 19 MiB of working memory are the stack of a thread that ends with the work. From the heap
/// they would stay resident, as the allocator returns nothing while the server is idle.
fn compute(like: &PasswordHash, password: &str) -> Result<Output, Error> {
    let (hasher, salt) = (hasher(like)?, like.salt.ok_or(Error::SaltInvalid)?);
    let mut output = vec![0; hasher.params().output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
    let work = || {
        if hasher.params().block_count() > BLOCKS {
            return hasher.hash_password_into(password.as_bytes(), &salt, &mut output);
        }
        let mut memory = [Block::new(); BLOCKS];
        hasher.hash_password_into_with_memory(password.as_bytes(), &salt, &mut output, &mut memory)
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(BLOCKS * Block::SIZE + (1 << 20));
        let worker = builder.spawn_scoped(scope, work).map_err(|_| Error::OutOfMemory)?;
        worker.join().map_err(|_| Error::Internal)?.map_err(Error::from)
    })?;
    Ok(Output::new(&output)?)
}
