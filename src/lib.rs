//! A NETCONF and RESTCONF server for any YANG models.

mod text;
