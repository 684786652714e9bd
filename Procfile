release: floorbook prepare
web: floorbook web --port ${PORT:-8000}
engine: floorbook worker engine
office: floorbook worker office
beat: floorbook beat
