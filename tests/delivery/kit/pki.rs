//! A certificate authority that lasts for one test.

use std::fs;
use std::net::TcpStream;
use std::path::PathBuf;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};
use test_support::collector::Collector;
use test_support::phoenix::unique;
use test_support::server::{Port, Response};

pub struct Authority {
    issuer: CertifiedIssuer<'static, KeyPair>,
    folder: PathBuf,
}

impl Authority {
    pub fn new() -> Self {
        let name = unique("authority");
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, &name);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&folder).unwrap();
        Self { issuer, folder }
    }

    pub fn pem(&self) -> String {
        self.issuer.pem()
    }

    pub fn path(&self) -> PathBuf {
        self.write("authority.pem", &self.pem())
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        fs::write(self.folder.join(name), text).unwrap();
        self.folder.join(name)
    }

    /// A certificate for `host` and its key, as PEM.
    pub fn issue(&self, host: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let params = CertificateParams::new([host.to_owned()]).unwrap();
        (params.signed_by(&key, &self.issuer).unwrap().pem(), key.serialize_pem())
    }

    /// An HTTPS collector that calls itself `host`. With `mutual` it wants a client certificate.
    pub fn collector(&self, host: &str, mutual: bool) -> Collector {
        Collector::start_on(Port::closed(), self.tls(host, mutual), |_| Response::new(200))
    }

    /// Puts the server's side of TLS around a connection.
    pub fn tls(
        &self,
        host: &str,
        mutual: bool,
    ) -> impl Fn(TcpStream) -> StreamOwned<ServerConnection, TcpStream> + use<> {
        #[allow(deprecated, reason = "it is what the exporter uses")]
        let crypto = Arc::new(rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(self.issuer.der().clone()).unwrap();
        let clients = match mutual {
            true => WebPkiClientVerifier::builder_with_provider(roots.into(), crypto.clone())
                .build()
                .unwrap(),
            false => WebPkiClientVerifier::no_client_auth(),
        };
        let (certificate, key) = self.issue(host);
        let config = ServerConfig::builder_with_provider(crypto)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(clients)
            .with_single_cert(
                vec![CertificateDer::from_pem_slice(certificate.as_bytes()).unwrap()],
                PrivateKeyDer::from_pem_slice(key.as_bytes()).unwrap(),
            );
        let config = Arc::new(config.unwrap());
        move |tcp| StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), tcp)
    }
}

impl Drop for Authority {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}
