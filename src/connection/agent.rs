//! The HTTP client.

use std::time::Duration;

use ureq::Agent;
use ureq::tls::{self as ureq_tls, Certificate, ClientCert, PemItem, PrivateKey, TlsConfig};
use ureq::unversioned::transport::{
    ConnectProxyConnector, Connector, RustlsConnector, TcpConnector,
};

use super::early_answer::EarlyAnswers;
use super::tls::{Identity, Tls, crypto};
use super::{Connection, Lookup, proxy};
use crate::error::Error;

pub(super) fn build(
    connection: &Connection,
    timeout: Duration,
    lookup: Lookup,
) -> Result<Agent, Error> {
    let proxy = proxy::for_endpoint(&connection.endpoint)?;
    let tls = match &connection.tls {
        None if proxy.as_ref().is_some_and(|p| p.protocol() == ureq::ProxyProtocol::Https) => {
            tls_config(Some(&Tls::load(None)?))?
        }
        tls => tls_config(tls.as_ref())?,
    };
    let config = Agent::config_builder()
        .http_status_as_error(false)
        // ureq would hand every header but `authorization` to the new host.
        .max_redirects(0)
        .proxy(proxy)
        .tls_config(tls)
        .timeout_global(Some(timeout))
        .user_agent(concat!("openinference-rust/", env!("CARGO_PKG_VERSION")));
    let connector =
        ().chain(ConnectProxyConnector::default())
            .chain(TcpConnector::default())
            .chain(EarlyAnswers)
            .chain(RustlsConnector::default());
    Ok(Agent::with_parts(config.build(), connector, lookup))
}

fn tls_config(tls: Option<&Tls>) -> Result<TlsConfig, Error> {
    let roots = tls.iter().flat_map(|tls| &tls.roots);
    let identity = tls.and_then(|tls| tls.identity.as_ref());
    let config = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(crypto())
        .root_certs(roots.map(|root| Certificate::from_der(root).to_owned()).into())
        .client_cert(identity.map(client_cert).transpose()?);
    Ok(config.build())
}

fn client_cert(identity: &Identity) -> Result<ClientCert, Error> {
    let chain = ureq_tls::parse_pem(&identity.chain).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    let key = PrivateKey::from_pem(&identity.key)
        .map_err(|_| Error::setting("the client key", "is not a PEM private key"))?;
    Ok(ClientCert::new_with_certs(&chain.collect::<Vec<_>>(), key))
}
