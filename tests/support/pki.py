"""Certificates and revocation lists for clients."""

import datetime
import ssl
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM = serialization.Encoding.PEM
_HASH_NUMBERS = {"sha1": 2, "sha224": 3, "sha256": 4, "sha384": 5, "sha512": 6}


def _in_days(days):
    return datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=days)


class Holder:
    """Someone with the files `key` and `cert`. The latter includes the CAs between them and the root."""

    def __init__(self, folder, name, *alt_names, issuer=None, ca=False, days=(-1, 30), purpose=None, private=None):
        self.folder, self.issuer = Path(folder), issuer
        self.private = private or ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        draft = (
            x509.CertificateBuilder()
            .subject_name(self.name)
            .issuer_name((issuer or self).name)
            .public_key(self.private.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(_in_days(days[0]))
            .not_valid_after(_in_days(days[1]))
            .add_extension(x509.BasicConstraints(ca=ca, path_length=None), critical=True)
        )
        if alt_names:
            draft = draft.add_extension(x509.SubjectAlternativeName(alt_names), critical=False)
        if purpose:
            draft = draft.add_extension(x509.ExtendedKeyUsage([purpose]), critical=False)
        self.certificate = draft.sign((issuer or self).private, hashes.SHA256())
        stem = self.folder / f"{self.certificate.serial_number:x}"
        self.cert, self.key, self.crl = (stem.with_suffix(suffix) for suffix in (".pem", ".key", ".crl"))
        between = issuer.cert.read_bytes() if issuer and issuer.issuer else b""
        self.cert.write_bytes(self.certificate.public_bytes(PEM) + between)
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        self.key.write_bytes(self.private.private_bytes(PEM, *plain))

    def issue(self, name, *alt_names, **options):
        return Holder(self.folder, name, *alt_names, issuer=self, **options)

    def revoke(self, *holders, days=30):
        """Replaces the file `crl`, and returns its path."""
        draft = x509.CertificateRevocationListBuilder().issuer_name(self.name)
        draft = draft.last_update(_in_days(-9)).next_update(_in_days(days))
        for holder in holders:
            entry = x509.RevokedCertificateBuilder().serial_number(holder.certificate.serial_number)
            draft = draft.add_revoked_certificate(entry.revocation_date(_in_days(-1)).build())
        self.crl.write_bytes(draft.sign(self.private, hashes.SHA256()).public_bytes(PEM))
        return self.crl

    def fingerprint(self, algorithm=None):
        """In the form of RFC 7407."""
        algorithm = algorithm or hashes.SHA256()
        return bytes([_HASH_NUMBERS[algorithm.name], *self.certificate.fingerprint(algorithm)]).hex(":")


def client_context(holder=None, version=None):
    """For a client that takes any server."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    if version:
        context.minimum_version = context.maximum_version = version
    if holder:
        context.load_cert_chain(holder.cert, holder.key)
    return context
