//! The list of servers, whose tokens no message may show.

use super::support::*;
use crate::proxy::*;

#[test]
fn a_mistyped_line_is_cited_by_its_number_and_never_echoed() {
    let folder = small_store();
    let server = serve(&folder, "");
    let url = &server.url;
    let bare = url.trim_start_matches("http://");
    for line in [
        "hunter2".into(),
        format!("{bare} hunter2"),
        format!("hunter2 {url}"),
        format!("{url},hunter2"),
        format!("{url} hunter2 hunter2"),
        format!("{url} hunter2é"),
        format!("{url} --ca-cert hunter2"),
        format!("{url}?token=hunter2"),
        format!("http://ada:hunter2@{bare}"),
    ] {
        folder.write("servers.txt", format!("# the first\n\n{line}\n"));
        for command in ["query x", "inspect", "plan"] {
            let outcome = folder.ppc(&format!("{command} --servers servers.txt"));
            assert!(!outcome.stderr.contains("hunter2"), "{line}: {}", outcome.stderr);
            outcome.fails(&["servers.txt, line 3"]);
        }
    }
}

#[test]
fn a_token_that_a_gateway_echoes_is_not_printed() {
    let folder = small_store();
    let server = serve(&folder, "");
    let echo = Proxy::new(&server.url, |_, request, _| {
        Some(Message::with_body("HTTP/1.1 400 Bad Request", request.head.as_bytes()))
    });
    folder.write("token", "hunter2");
    let outcome = folder.ppc(&format!("inspect {} --token-file token", echo.url));
    assert!(!outcome.stderr.contains("hunter2"), "{}", outcome.stderr);
    outcome.fails(&["400", "Bearer [token]"]);
}

#[test]
fn the_list_may_be_a_pipe() {
    let folder = small_store();
    folder.shell("echo s | ppc query x --servers /dev/stdin -o out.csv").ok();
}
