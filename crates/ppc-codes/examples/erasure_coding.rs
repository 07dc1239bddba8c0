//! Erasure coding with this crate alone: a text survives two lost shards and one damaged shard.

use ppc_codes::{ReedSolomon, ppc_field::Residue};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = "Any three of these seven shards give this text back...";
    let symbols: Vec<u32> = text.bytes().map(u32::from).collect();
    let slices: Vec<&[u32]> = symbols.chunks(symbols.len() / 3).collect();

    let code = ReedSolomon::systematic(Residue::new(257)?, 7, 3)?;
    let mut shards = code.encode_shards(&slices)?;
    shards[1][5] = 0;
    let received = [6, 1, 4, 3, 5].map(|position| (position, shards[position].as_slice()));

    let decoded = code.decode_shards(&received, 1)?;
    let bytes: Result<Vec<u8>, _> =
        decoded.message.concat().into_iter().map(u8::try_from).collect();
    let recovered = String::from_utf8(bytes?)?;
    assert_eq!(recovered, text);
    println!("{recovered}\nwrong positions: {:?}", decoded.wrong);
    Ok(())
}
