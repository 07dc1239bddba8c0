//! A query against running servers: `remote_query 'x*y' http://127.0.0.1:7001 …`.

use ppc_net::{
    RemoteOptions, RemoteServer,
    ppc_client::{Client, QueryOptions, ppc_poly::Polynomial, ppc_protocol::Threats},
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let formula = arguments.next().ok_or("give a polynomial, then the URLs of the servers")?;
    let servers =
        arguments.map(|url| RemoteServer::new(&url, &RemoteOptions::default()).map(Into::into));
    let client = Client::connect(servers.collect::<Result<Vec<_>, _>>()?, Threats::default())?;
    let secret = Polynomial::parse(&formula, &client.names())?;
    let report = client.query_csv(&secret, &QueryOptions::default(), std::io::stdout(), drop)?;
    eprintln!("{} at rate {}", report.scheme, report.rate);
    Ok(())
}
