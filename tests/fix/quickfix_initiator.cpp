// A firm's program on the real QuickFIX engine, which quickfix.py drives. Its one argument is the configuration file.
// It reads a command from each line, until the input ends:
//
//   connect        Connect and log on.
//   send FIELDS    Send 35=D and so on, each field ended by SOH. Before `connect`, QuickFIX only numbers and stores it.
//   expect NUMBER  Forget the exchange's messages from this number on, as if they had been lost.
//   logout
//
// It prints a line for each thing that happens: `in` and `out` with a message on the wire, `accepted` with one that has
// passed QuickFIX's checks, `event` with QuickFIX's own remarks, `logon` and `logout`.

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <string>

static void say(const char* kind, const std::string& text = "") {
    std::printf("%s %s\n", kind, text.c_str());
    std::fflush(stdout);
}

struct PrintedLog : FIX::NullLog {
    void onIncoming(const std::string& message) override { say("in", message); }
    void onOutgoing(const std::string& message) override { say("out", message); }
    void onEvent(const std::string& remark) override { say("event", remark); }
};

struct PrintedLogs : FIX::LogFactory {
    FIX::Log* create() override { return new PrintedLog; }
    FIX::Log* create(const FIX::SessionID&) override { return new PrintedLog; }
    void destroy(FIX::Log* log) override { delete log; }
};

struct Firm : FIX::NullApplication {
    FIX::SessionSettings settings;

    void toAdmin(FIX::Message& message, const FIX::SessionID& id) override {
        if (message.getHeader().getField(FIX::FIELD::MsgType) != "A") return;
        const std::string token = settings.get(id).getString("Password");
        if (id.getBeginString().getValue() == "FIX.4.2") {
            message.setField(FIX::FIELD::RawDataLength, std::to_string(token.size()));
            message.setField(FIX::FIELD::RawData, token);
        } else {
            message.setField(FIX::FIELD::Password, token);
        }
    }
    void fromAdmin(const FIX::Message& message, const FIX::SessionID&) noexcept override { accept(message); }
    void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { accept(message); }
    void onLogon(const FIX::SessionID&) override { say("logon"); }
    void onLogout(const FIX::SessionID&) override { say("logout"); }

    static void accept(const FIX::Message& message) { say("accepted", message.toString()); }
};

// The dictionary finds the repeating groups, and QuickFIX puts the fields in its own order. It drops a group that no
// field follows, hence the checksum, which it then works out afresh.
static void send(FIX::Session& session, const std::string& fields) {
    const FIX::BeginString& version = session.getSessionID().getBeginString();
    const FIX::DataDictionary& dictionary = session.getDataDictionaryProvider().getSessionDataDictionary(version);
    FIX::Message message(fields + "10=000\x01", dictionary, false);
    session.send(message);
}

static void run(const char* configuration) {
    Firm firm;
    const FIX::SessionSettings& settings = firm.settings = FIX::SessionSettings(configuration);
    FIX::FileStoreFactory stores(settings);
    PrintedLogs logs;
    FIX::SocketInitiator initiator(firm, stores, settings, logs);
    FIX::Session& session = *FIX::Session::lookupSession(*settings.getSessions().begin());

    for (std::string command, rest; std::cin >> command && std::getline(std::cin, rest);) {
        rest.erase(0, 1);
        if (command == "connect") initiator.start();
        else if (command == "send") send(session, rest);
        else if (command == "expect") session.setNextTargetMsgSeqNum(std::stoi(rest));
        else if (command == "logout") session.logout();
        else throw std::invalid_argument("There is no command " + command);
    }
    std::_Exit(0);  // The store is already on disk, and an orderly stop would take a second.
}

int main(int count, char** arguments) {
    try {
        if (count != 2) throw std::invalid_argument("Give a configuration file");
        run(arguments[1]);
    } catch (const std::exception& error) {
        say("failed", error.what());
        std::_Exit(1);
    }
}
