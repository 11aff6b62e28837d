use super::*;
use crate::fixtures::policy;
use crate::products::spreadsheet;

const CLEAN: &str = "institution,kind,province,district,contact,standby,email,sms\n\
    Pusdalops Simeulué,disaster_agency,Aceh,Simeulue,Desk,no,desk@example.test,+6281200000001\n\
    Pusdalops Simeulué,,,,Head,yes,,+6281200000002;+6281200000003\n\
    =Radio,media,,,,,radio@example.test,\n";

fn import(bytes: &[u8], register: &[Institution]) -> Import {
    read(bytes, register, &policy(), &Networks::default()).unwrap()
}

/// All but the ids.
fn shown(import: &Import) -> String {
    assert_eq!(import.faults, []);
    spreadsheet::register(&import.institutions)
}

#[test]
fn a_spreadsheets_file_reads_like_a_clean_one() {
    let clean = import(CLEAN.as_bytes(), &[]);
    let contacts = clean.institutions[0].contacts.iter().map(|it| (&*it.address, it.standby));
    assert_eq!(
        contacts.collect::<Vec<_>>(),
        [
            ("desk@example.test", false),
            ("+6281200000001", false),
            ("+6281200000002", true),
            ("+6281200000003", true)
        ]
    );
    let saved = "DAFTAR PENERIMA;;;\r\n\r\nNo;Instansi;Jenis;Provinsi;Kab/Kota;Nama;Cadangan;E-mail;No. HP\r\n\
        1;Pusdalops Simeulué;BPBD;Aceh;Simeulue;Desk;Tidak; Desk <desk@example.test> ;81200000001 (Desk)\r\n\
        2;PUSDALOPS SIMEULUÉ;bpbd;Aceh;Simeulue;Head;YA;n/a;\"0812-0000-0002\r\n62 812 0000 0003\"\r\n\
        ;;;;;;;;\r\n3;'=Radio;Radio;;;;;radio@example.test;\r\n";
    let utf_16: Vec<u8> = format!("\u{feff}{}", saved.replace(';', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [encoding_rs::WINDOWS_1252.encode(saved).0.into_owned(), utf_16] {
        let read = import(&bytes, &[]);
        assert_eq!((shown(&read), read.ignored_columns), (shown(&clean), vec!["no".to_owned()]));
    }
    assert_eq!(shown(&import(shown(&clean).as_bytes(), &[])), shown(&clean));
}

#[test]
fn every_fault_is_reported_on_its_line() {
    let text = "Title\nname;kind;province;email;phone;webhook\nA;navy;Atjeh;a@;6,28E+12;\n\nB;media;;;;http://10.0.0.1/\nB;hotel;;;;\n;media;;;;\nTotal: 3;;;;;";
    let faults = import(text.as_bytes(), &[]).faults;
    assert_eq!(
        faults.iter().map(|it| (it.line, &*it.column)).collect::<Vec<_>>(),
        [
            (3, "kind"),
            (3, "province"),
            (3, "email"),
            (3, "phone"),
            (5, "webhook"),
            (6, "kind"),
            (7, "institution"),
            (8, "institution")
        ]
    );
}

#[test]
fn an_entry_keeps_what_the_file_does_not_speak_of() {
    let register = import(CLEAN.as_bytes(), &[]).institutions;
    let after = |text: &str| import(text.as_bytes(), &register).institutions.remove(0);
    let entry = after("name,province,sms\npusdalops simeulué,,081200000002");
    assert_eq!(
        (entry.id, entry.kind, &entry.areas),
        (register[0].id, register[0].kind, &register[0].areas)
    );
    let contacts = entry.contacts.iter().map(|it| (it.channel, it.name.as_deref(), it.standby));
    assert_eq!(
        contacts.collect::<Vec<_>>(),
        [(ChannelKind::Sms, Some("Head"), true), (ChannelKind::Email, Some("Desk"), false)]
    );
    let entry = after("name,province,phone\npusdalops simeulué,Nasional,081200000009");
    assert_eq!((entry.areas.len(), entry.contacts.len()), (0, 5));
}
